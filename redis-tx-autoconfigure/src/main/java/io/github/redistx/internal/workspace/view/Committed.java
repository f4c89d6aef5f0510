package io.github.redistx.internal.workspace.view;

import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import org.jspecify.annotations.Nullable;

/**
 * The data that Redis holds, as the running command may use it. A view only says what it
 * needs. Whether that takes a lock or becomes a condition follows from the kind of
 * command and the isolation level.
 */
public interface Committed {

	/** Announces a read, so that it shares a round trip with the next one. */
	void expect(Lookup lookup);

	/**
	 * Reads, once for each call of the user.
	 * @throws CommandRejectedException if Redis answers with an error
	 */
	Reply read(Lookup lookup);

	/** Like {@link #read}, but an error is a reply like any other. */
	default Reply attempt(Lookup lookup) {
		try {
			return read(lookup);
		}
		catch (CommandRejectedException ex) {
			return ex.reply();
		}
	}

	/** Like {@link #read}, but gives null for an error that starts as given. */
	default @Nullable Reply readUnless(String error, Lookup lookup) {
		Reply reply = attempt(lookup);
		return (reply instanceof Reply.Failure failure && failure.message().startsWith(error)) ? null
				: reply.orReject();
	}

	/** A name for a scratch key, in the slot of the given key. */
	Bytes scratchKey(Bytes beside, String name);

	/** For a command that is about to use it. */
	Scratch scratch();

	/** Locks and fetches the pieces that are free, and returns the rest. */
	Set<Bytes> skipLocked(List<Lookup> pieces);

	/**
	 * Claims the outermost elements of a list that no other transaction has claimed.
	 * @param held how many elements this transaction has taken, which are claimed again,
	 * or reads ahead
	 * @param wanted how many more it needs
	 */
	Window claim(Bytes key, Side side, long held, long wanted);

	/** Notes that the running command's outcome rests on the condition. */
	void rely(Condition condition);

	/** Whether what the running command relies on is checked at the commit. */
	boolean isBinding();

	/** Whether the isolation level has even an empty reply checked at the commit. */
	boolean isRepeatable();

	/** Runs work whose reads are all hints. */
	<T> T asHints(Supplier<T> work);

	/**
	 * Elements at one end of a list.
	 *
	 * @param elements the elements, from the outside in
	 * @param complete whether they are all that there is to take
	 * @param length the length of the whole list
	 */
	record Window(List<Bytes> elements, boolean complete, long length) {

		public static Window of(Side side, long count, Reply range, Reply length) {
			List<Bytes> elements = side.orient(range.orReject().asBytesList());
			return new Window(elements, elements.size() < count, length.orReject().asLong());
		}

	}

}
