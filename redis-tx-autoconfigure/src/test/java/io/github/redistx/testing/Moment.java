package io.github.redistx.testing;

/**
 * The point in a request and its reply at which a {@link Fault} strikes.
 */
public enum Moment {

	/** The server gets nothing. */
	BEFORE_REQUEST,

	/**
	 * The server gets the first half of the bytes. In a pipeline, those may be whole
	 * commands.
	 */
	MID_REQUEST,

	/** The server gets the whole request, but may not have run it yet. */
	AFTER_REQUEST,

	/** The server has answered, and the client gets nothing. */
	BEFORE_REPLY,

	/** The client gets the first half of the bytes. */
	MID_REPLY,

	/** The client gets the whole reply. */
	AFTER_REPLY;

	boolean isInReply() {
		return compareTo(BEFORE_REPLY) >= 0;
	}

	int bytesPassed(int length) {
		return switch (this) {
			case BEFORE_REQUEST, BEFORE_REPLY -> 0;
			case MID_REQUEST, MID_REPLY -> length / 2;
			case AFTER_REQUEST, AFTER_REPLY -> length;
		};
	}

}
