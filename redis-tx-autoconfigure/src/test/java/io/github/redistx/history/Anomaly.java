package io.github.redistx.history;

/** Something in a history that the library promises will not happen. */
record Anomaly(Kind kind, String evidence) {

	@Override
	public String toString() {
		return this.kind + ": " + this.evidence;
	}

	enum Kind {

		/** A list holds a value that no transaction tried to commit to it. */
		FOREIGN_VALUE,

		/** A transaction that was reported as rolled back has left something. */
		ABORTED_WRITE,

		/** A transaction that was reported as committed has left nothing. */
		LOST_WRITE,

		/** A list holds a value twice. */
		DOUBLED_WRITE,

		/**
		 * Some of a transaction's writes are there, in SQL or Redis, and some are not.
		 */
		PARTIAL_WRITE,

		/** A transaction's own appends are out of order, or missing from its read. */
		OWN_WRITES,

		/** G1a: a read shows a value of a transaction that did not commit. */
		ABORTED_READ,

		/** G1b: a read shows only the first of a transaction's appends to the list. */
		INTERMEDIATE_READ,

		/** A read is no prefix of the final list. */
		DIVERGENT_READ,

		/** G0: lists disagree on the order of transactions. */
		WRITE_CYCLE,

		/** Lists disagree with the order of the SQL commits of a row. */
		SQL_ORDER,

		/** G1c: a transaction has read from one that comes after it. */
		READ_CYCLE,

		/** G2: a transaction has missed a write of one that comes before it. */
		ANTI_DEPENDENCY_CYCLE

	}

}
