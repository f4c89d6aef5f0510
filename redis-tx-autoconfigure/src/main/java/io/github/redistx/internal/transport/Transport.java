package io.github.redistx.internal.transport;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;

/**
 * The way to the primaries behind a connection factory. It connects when first used, and
 * its waits ignore interrupts, keeping the flag, so that an outcome is always learnt.
 */
public interface Transport extends AutoCloseable {

	boolean isCluster();

	/** The Cluster slot of a key; always 0 without a Cluster. */
	int slotOf(Bytes key);

	/** One slot of each primary. */
	List<Integer> primaries();

	/**
	 * Something that is equal for the slots of one primary, as far as that is known. It
	 * neither waits nor fails.
	 */
	Object primaryOf(int slot);

	/**
	 * Sends requests that are harmless to repeat over the shared connections, in one
	 * round trip, and repeats them through passing faults. Requests for one slot run in
	 * order: when one is repeated, so are those after it. Errors come back as replies.
	 * @throws NoAnswerException if Redis stays out of reach
	 */
	Answers ask(List<Request> requests);

	default Reply ask(Request request) {
		return ask(List.of(request)).replies().get(0);
	}

	/**
	 * Like {@link #ask(List)}, for requests that settle the outcome of something sent
	 * earlier: it also waits for a server that takes no connections, is loading or is
	 * busy.
	 */
	List<Reply> insist(List<Request> requests);

	/**
	 * Sends commands at most once, over a pooled connection that nobody else uses
	 * meanwhile, so they may block.
	 * @throws NoAnswerException if the replies do not arrive
	 */
	List<Reply> sendAlone(int slot, List<Command> commands);

	/**
	 * Opens a connection for the caller alone. Closing the transport closes it too.
	 * @throws NoAnswerException if Redis is out of reach
	 */
	Link open(int slot);

	/**
	 * Lets go of the shared and the pooled connections to a slot's server, which has told
	 * a link from {@link #open} that it is no longer the primary. It would go on
	 * answering their reads.
	 */
	void leavePrimary(int slot);

	@Override
	void close();

}
