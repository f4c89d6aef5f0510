package io.github.redistx.exception;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * A command cannot be part of the transaction. The message names the way out, and the
 * transaction stays usable.
 */
public final class RedisRefusalException extends InvalidDataAccessApiUsageException implements RedisTransactionFailure {

	private static final long serialVersionUID = 1L;

	private final Subject subject;

	/**
	 * Creates the exception.
	 * @param message what has happened
	 * @param subject what it has happened to
	 */
	public RedisRefusalException(String message, Subject subject) {
		super(message);
		this.subject = subject;
	}

	@Override
	public Subject getSubject() {
		return this.subject;
	}

}
