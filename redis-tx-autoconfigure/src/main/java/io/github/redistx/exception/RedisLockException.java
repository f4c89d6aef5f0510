package io.github.redistx.exception;

import org.springframework.dao.CannotAcquireLockException;

/**
 * The transaction has met a deadlock, waited too long, or lost its locks. Nothing is
 * written, and it is worth running it again once it has rolled back.
 */
public final class RedisLockException extends CannotAcquireLockException implements RedisTransactionFailure {

	private static final long serialVersionUID = 1L;

	private final Subject subject;

	/**
	 * Creates the exception.
	 * @param message what has happened
	 * @param subject what it has happened to
	 */
	public RedisLockException(String message, Subject subject) {
		super(message);
		this.subject = subject;
	}

	@Override
	public Subject getSubject() {
		return this.subject;
	}

}
