package io.github.redistx.internal.client;

/**
 * Ends a call on the joined connection whose keys are outside the transaction, so that it
 * is made on a real connection instead. It never reaches the user.
 */
final class OutsideCallException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	OutsideCallException() {
		super(null, null, false, false);
	}

}
