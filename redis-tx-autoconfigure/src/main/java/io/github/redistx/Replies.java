package io.github.redistx;

/** What writes answer inside a transaction. */
public enum Replies {

	/** What they answer outside a transaction. */
	IMMEDIATE,

	/**
	 * Null instead of a count, a flag or a new number, which saves a round trip and a
	 * lock. Commands that hand over data, such as pops, still do.
	 */
	DEFERRED

}
