package io.github.redistx.internal.transport;

import java.util.List;

import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

/**
 * Knows which primary serves a slot, for as long as one client of the factory lives.
 * Whatever must first ask Redis throws {@link NoAnswerException} if it is out of reach.
 */
interface Topology {

	/** Whether another server can take over, so that an outage is worth waiting out. */
	boolean failsOver();

	/** Whether {@link #nodeFor} answers without asking Redis. */
	default boolean isKnown() {
		return true;
	}

	Node nodeFor(int slot);

	/** The lowest slot of each primary, in ascending order. */
	List<Integer> primaries();

	/**
	 * Among the slots of {@link #primaries()}, the one on the same node. It must be
	 * known, and asks nobody.
	 */
	default int firstSlotBeside(int slot) {
		return 0;
	}

	/**
	 * The node that a MOVED or ASK error names, or null if it cannot be followed. A move
	 * is remembered.
	 */
	@Nullable Node follow(Reply.Failure redirect, Node from);

	/** Finds out anew where the primaries are, after a fault. It never fails. */
	void refresh();

	void close();

}
