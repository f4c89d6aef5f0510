package io.github.redistx.exception;

import org.springframework.transaction.UnexpectedRollbackException;

/**
 * The commit has failed, because Redis has rejected a command or is out of reach. Nothing
 * is written, and nothing can arrive later.
 */
public final class RedisRollbackException extends UnexpectedRollbackException implements RedisTransactionFailure {

	private static final long serialVersionUID = 1L;

	private final Subject subject;

	/**
	 * Creates the exception.
	 * @param message what has happened
	 * @param subject what it has happened to
	 * @param cause Redis' error, or the fault of the connection
	 */
	public RedisRollbackException(String message, Subject subject, Throwable cause) {
		super(message, cause);
		this.subject = subject;
	}

	@Override
	public Subject getSubject() {
		return this.subject;
	}

}
