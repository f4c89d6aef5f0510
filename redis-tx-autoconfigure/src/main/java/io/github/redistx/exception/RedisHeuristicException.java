package io.github.redistx.exception;

import org.jspecify.annotations.Nullable;

import org.springframework.transaction.HeuristicCompletionException;

/**
 * The transaction is neither simply committed nor rolled back, so do not run it again
 * blindly. {@link #getOutcomeState()} is one of these:
 * <ul>
 * <li>{@code STATE_UNKNOWN}: all or nothing is written
 * <li>{@code STATE_MIXED}: a part is written, or the transaction is parked
 * <li>{@code STATE_COMMITTED}: all is written, but too few replicas have confirmed it
 * </ul>
 */
public final class RedisHeuristicException extends HeuristicCompletionException implements RedisTransactionFailure {

	private static final long serialVersionUID = 1L;

	/** Spring's exception has no place for it. */
	private final String message;

	private final Subject subject;

	/**
	 * Creates the exception.
	 * @param message what has happened
	 * @param subject what it has happened to
	 * @param outcomeState one of the three states
	 * @param cause the fault behind it, if there is one
	 */
	@SuppressWarnings("NullAway") // Spring takes a null cause, but does not say so.
	public RedisHeuristicException(String message, Subject subject, int outcomeState, @Nullable Throwable cause) {
		super(outcomeState, cause);
		this.message = message;
		this.subject = subject;
	}

	@Override
	public String getMessage() {
		return this.message;
	}

	@Override
	public Subject getSubject() {
		return this.subject;
	}

}
