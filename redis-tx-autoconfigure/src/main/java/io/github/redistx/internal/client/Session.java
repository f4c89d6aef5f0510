package io.github.redistx.internal.client;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;

/**
 * The transaction behind a bound connection. An error that Redis would answer comes back
 * as a {@link Reply.Failure}. Refusals, conflicts and time-outs are thrown, and must
 * reach the caller as they are.
 */
public interface Session {

	/** Whether commands join now. If not, they run as without a transaction. */
	boolean isJoinable();

	Reply execute(Command command);

	/**
	 * Locks the keys of a DEL where there are locks, and gives its real reply even if
	 * replies are deferred.
	 */
	Reply deleteUnderLock(Command delete);

	/** Runs the commands in order, with their look-ups batched. */
	List<Reply> executeAll(List<Command> commands);

	/** Makes the commit fail if one of the keys changes from now on. */
	void watch(List<Bytes> keys);

	/** Ends the watches, as UNWATCH and DISCARD do. */
	void dropWatches();

	/** Keeps the watches until the commit, since an EXEC has relied on them. */
	void keepWatches();

}
