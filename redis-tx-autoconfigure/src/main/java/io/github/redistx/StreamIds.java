package io.github.redistx;

/** When a stream entry that is added with {@code *} gets its id. */
public enum StreamIds {

	/** At the commit, so the call answers null. Any client may write the stream. */
	COMMIT,

	/**
	 * At the call, which answers with it and locks the stream until the transaction ends.
	 * This is for streams that only such transactions write: an id that another client
	 * overtakes is a conflict or, once the transaction is prepared, parks it.
	 */
	RESERVED

}
