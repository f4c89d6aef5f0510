package io.github.redistx.internal.model;

import io.github.redistx.exception.RedisConflictException;
import io.github.redistx.exception.RedisHeuristicException;
import io.github.redistx.exception.RedisLockException;
import io.github.redistx.exception.RedisRollbackException;
import io.github.redistx.exception.RedisTransactionFailure.Subject;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.RedisSystemException;
import org.springframework.transaction.HeuristicCompletionException;

/** The exceptions by which a caller learns that a transaction did not simply succeed. */
public final class Outcomes {

	private Outcomes() {
	}

	/** Nothing is written, and it is worth trying again. */
	public static RedisConflictException conflict(String id, Obstacle obstacle) {
		return new RedisConflictException(rolledBack(id, obstacle.reason()), obstacle.in(id));
	}

	/**
	 * A lock is not to be had, or is gone.
	 * @param predicate what the message says of the transaction
	 */
	public static RedisLockException lockLost(String id, @Nullable Bytes key, String predicate) {
		return new RedisLockException("Redis transaction " + id + " " + predicate,
				new Obstacle(predicate, null, key).in(id));
	}

	/** Nothing is written, because Redis answered a write with an error. */
	public static RedisRollbackException commandFailed(String id, Write write, String error) {
		return rollback(id, Obstacle.rejected(write, error), new RedisSystemException(error, null));
	}

	/** Nothing is written, because Redis answered the commit as a whole with an error. */
	public static RedisRollbackException refused(String id, String error) {
		return rollback(id, Obstacle.of("Redis refused it: " + error), new RedisSystemException(error, null));
	}

	/** Nothing is written, and nothing can arrive later. */
	public static RedisRollbackException failed(String id, RuntimeException cause) {
		return rollback(id, Obstacle.of(String.valueOf(cause.getMessage())), cause);
	}

	public static RedisHeuristicException unknown(String id, RuntimeException cause) {
		return new RedisHeuristicException(
				"The outcome of Redis transaction " + id + " is unknown: " + cause.getMessage(),
				new Subject(id, null, null), HeuristicCompletionException.STATE_UNKNOWN, cause);
	}

	public static RedisHeuristicException partlyApplied(String id, Obstacle obstacle, @Nullable Throwable cause) {
		return new RedisHeuristicException("Redis transaction " + id + " is partly applied: " + obstacle.reason(),
				obstacle.in(id), HeuristicCompletionException.STATE_MIXED, cause);
	}

	/** All is written on the primary, but too few replicas have confirmed it. */
	public static RedisHeuristicException underReplicated(String id, String reason) {
		return new RedisHeuristicException("Redis transaction " + id + " is committed, but " + reason,
				new Subject(id, null, null), HeuristicCompletionException.STATE_COMMITTED, null);
	}

	private static RedisRollbackException rollback(String id, Obstacle obstacle, Throwable cause) {
		return new RedisRollbackException(rolledBack(id, obstacle.reason()), obstacle.in(id), cause);
	}

	private static String rolledBack(String id, String reason) {
		return "Redis transaction " + id + " is rolled back: " + reason;
	}

}
