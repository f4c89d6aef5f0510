package io.github.redistx.exception;

import org.springframework.dao.OptimisticLockingFailureException;

/**
 * What the transaction has relied on has changed. Nothing is written, and it is worth
 * running it again.
 */
public final class RedisConflictException extends OptimisticLockingFailureException implements RedisTransactionFailure {

	private static final long serialVersionUID = 1L;

	private final Subject subject;

	/**
	 * Creates the exception.
	 * @param message what has happened
	 * @param subject what it has happened to
	 */
	public RedisConflictException(String message, Subject subject) {
		super(message);
		this.subject = subject;
	}

	@Override
	public Subject getSubject() {
		return this.subject;
	}

}
