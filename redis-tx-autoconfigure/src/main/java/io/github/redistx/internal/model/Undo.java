package io.github.redistx.internal.model;

/**
 * What a write changes, and so what its undo record holds. Each commit mode has one rule
 * for each kind; which command is of which kind stands in the command table alone.
 */
public enum Undo {

	/** Elements added at an end of a list. */
	PUSH,

	/** Elements removed from a list by value: LREM, which is also what a pop becomes. */
	LIST_REMOVE,

	/** The element at an index. */
	LIST_SET,

	/** An element added beside another. */
	LIST_INSERT,

	/** The elements cut from both ends. */
	LIST_TRIM,

	/** The whole key, which is replaced or deleted. */
	KEY,

	/** A string that is incremented. */
	COUNTER,

	/** A stretch of a string, and its length. */
	BYTES,

	/** The named fields of a hash. */
	FIELDS,

	/** A field that is incremented. */
	FIELD_COUNTER,

	/** The named members of a set. */
	MEMBERS,

	/** The named members of a sorted set. */
	SCORES,

	/** A score that is incremented. */
	SCORE_COUNTER,

	/** The members of a sorted set within a range. */
	SCORE_RANGE,

	/** The expiry, and the whole key if the new one has passed. */
	EXPIRY,

	/** A key's name, and what stood under the new name. */
	RENAME,

	/** A stream: not undone, but checked first and run after the other writes. */
	STREAM,

	/** A published message: not undone, but run last. */
	MESSAGE

}
