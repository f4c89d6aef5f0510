package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.Collection;

import io.github.redistx.internal.model.Hazard;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.transaction.HeuristicCompletionException;

/** Hears what happens to transactions, for metrics. It is told no key and no value. */
public interface Monitor {

	Monitor NONE = new Monitor() {
	};

	/**
	 * A transaction that has used Redis starts to commit.
	 * @param commands the names of the commands that the user has sent, each once
	 * @param count the number of those commands
	 */
	default Stopwatch committing(String id, Collection<String> commands, int count) {
		return (outcome, failure) -> {
		};
	}

	/** A transaction that has used Redis is over. */
	default void ended(Outcome outcome) {
	}

	/** Writes were undone after a failure. */
	default void compensated() {
	}

	/** A transaction has lost a race: by a condition, a deadlock or a lock time-out. */
	default void conflicted() {
	}

	default void waitedForLock(Duration time) {
	}

	/** An outside client has broken a condition between prepare and apply. */
	default void interfered() {
	}

	/** A key without a policy was used in a way that may be wrong. */
	default void warned(Hazard hazard) {
	}

	/** Redis has not taken a best-effort write, or one of the cache. */
	default void bestEffortFailed() {
	}

	/** What recovery has found in all decision logs. */
	default void backlog(int undelivered, int parked) {
	}

	/** Ends the observation of one commit, on the thread that began it. */
	interface Stopwatch {

		void stop(Outcome outcome, @Nullable Throwable failure);

	}

	enum Outcome {

		COMMITTED, ROLLED_BACK, CONFLICT, FAILED, HEURISTIC;

		public static Outcome of(Throwable failure) {
			if (failure instanceof HeuristicCompletionException) {
				return HEURISTIC;
			}
			return (failure instanceof ConcurrencyFailureException) ? CONFLICT : FAILED;
		}

	}

}
