package io.github.redistx.internal.client;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * The transaction behind a bound connection. An error that Redis would answer comes back
 * as a {@link Reply.Failure}. Refusals, conflicts and time-outs are thrown, and must
 * reach the caller as they are.
 */
public interface Session {

	/** Whether commands join now. If not, they run as without a transaction. */
	boolean isJoinable();

	/** Whether all a command's keys are outside the transaction. */
	boolean isOutside(Command command);

	/**
	 * The same for a MULTI block and the keys that are watched for it.
	 * @throws InvalidDataAccessApiUsageException if they have no policy in common
	 */
	boolean isOutside(List<Bytes> watched, List<Command> block);

	Reply execute(Command command);

	/**
	 * Locks the keys of a DEL where there are locks, and gives its real reply even if
	 * replies are deferred.
	 */
	Reply deleteUnderLock(Command delete);

	/** Runs the commands in order, with their look-ups batched. */
	List<Reply> executeAll(List<Command> commands);

	/** Runs a MULTI block, whose caller counts on nothing coming between its commands. */
	default List<Reply> executeBlock(List<Command> block) {
		return executeAll(block);
	}

	/** Runs a MULTI block that is outside the transaction. */
	List<Reply> executeOutside(List<Command> block);

	/**
	 * Makes the commit fail if one of the keys changes from now on.
	 * @param underLock whether to lock them first, where there are locks
	 */
	void watch(List<Bytes> keys, boolean underLock);

	/** Ends the watches, as UNWATCH and DISCARD do. */
	void dropWatches();

	/** Keeps the watches until the commit, since an EXEC has relied on them. */
	void keepWatches();

	/** Gives what the caller is to get for a refusal or a lost race. */
	default RuntimeException explain(RuntimeException failure) {
		return failure;
	}

	/** Whether it has rolled writes back, and wants to hear what its callbacks run. */
	default boolean hasDroppedWrites() {
		return false;
	}

	default void ranAfterRollback(Command command) {
	}

}
