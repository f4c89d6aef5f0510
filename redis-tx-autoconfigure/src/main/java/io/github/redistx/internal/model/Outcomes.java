package io.github.redistx.internal.model;

import org.jspecify.annotations.Nullable;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.RedisSystemException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.UnexpectedRollbackException;

/** The exceptions by which a caller learns that a commit did not simply succeed. */
public final class Outcomes {

	private Outcomes() {
	}

	/** Nothing is written, and it is worth trying again. */
	public static OptimisticLockingFailureException conflict(String id, String reason) {
		return new OptimisticLockingFailureException(rolledBack(id, reason));
	}

	/** Nothing is written, because Redis answered a write with an error. */
	public static UnexpectedRollbackException commandFailed(String id, Write write, String error) {
		return new UnexpectedRollbackException(rolledBack(id, write + " failed: " + error),
				new RedisSystemException(error, null));
	}

	/** Nothing is written, because Redis answered the commit as a whole with an error. */
	public static UnexpectedRollbackException refused(String id, String error) {
		return new UnexpectedRollbackException(rolledBack(id, "Redis refused it: " + error),
				new RedisSystemException(error, null));
	}

	/** Nothing is written, and nothing can arrive later. */
	public static UnexpectedRollbackException failed(String id, RuntimeException cause) {
		return new UnexpectedRollbackException(rolledBack(id, String.valueOf(cause.getMessage())), cause);
	}

	public static HeuristicCompletionException unknown(String id, RuntimeException cause) {
		return new Heuristic(HeuristicCompletionException.STATE_UNKNOWN,
				"The outcome of Redis transaction " + id + " is unknown: " + cause.getMessage(), cause);
	}

	public static HeuristicCompletionException partlyApplied(String id, String reason, @Nullable Throwable cause) {
		return new Heuristic(HeuristicCompletionException.STATE_MIXED,
				"Redis transaction " + id + " is partly applied: " + reason, cause);
	}

	/** All is written on the primary, but too few replicas have confirmed it. */
	public static HeuristicCompletionException underReplicated(String id, String reason) {
		return new Heuristic(HeuristicCompletionException.STATE_COMMITTED,
				"Redis transaction " + id + " is committed, but " + reason, null);
	}

	public static String rolledBack(String id, String reason) {
		return "Redis transaction " + id + " is rolled back: " + reason;
	}

	/** Spring's exception has no place for a message. */
	private static final class Heuristic extends HeuristicCompletionException {

		private static final long serialVersionUID = 1L;

		private final String message;

		@SuppressWarnings("NullAway") // Spring takes a null cause, but does not say so.
		Heuristic(int state, String message, @Nullable Throwable cause) {
			super(state, cause);
			this.message = message;
		}

		@Override
		public String getMessage() {
			return this.message;
		}

	}

}
