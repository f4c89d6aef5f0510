package io.github.redistx.internal.model;

/**
 * A use of a key that may be wrong, and that only its user can decide by a policy.
 */
public enum Hazard {

	/** A set-if-absent with an expiry, which does not hold off plain clients. */
	UNNAMED_LOCK,

	/** A callback makes up for a write that the rollback has already dropped. */
	WRITE_AFTER_ROLLBACK,

	/** Transactions keep waiting for each other's increments. */
	CONTENDED_COUNTER,

	/** A commit overwrites a value that has changed since the transaction read it. */
	LOST_UPDATE

}
