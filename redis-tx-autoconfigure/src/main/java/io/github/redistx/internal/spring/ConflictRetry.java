package io.github.redistx.internal.spring;

import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.transaction.HeuristicCompletionException;

/**
 * Runs work again whose transaction has lost a race.
 *
 * @param attempts the most attempts, the first one included
 * @param backoffMillis the bound of the first pause
 */
public record ConflictRetry(int attempts, long backoffMillis) {

	public static final int USUAL_ATTEMPTS = 5;

	public static final int USUAL_BACKOFF_MILLIS = 20;

	private static final Log logger = LogFactory.getLog(ConflictRetry.class);

	private static final int MOST_DOUBLINGS = 5;

	/**
	 * Gives the result of the first attempt that has one, or the last attempt's
	 * exception.
	 * @param name what the log calls the work
	 */
	public <T, X extends Throwable> @Nullable T run(Supplier<String> name, Work<T, X> work) throws X {
		for (int number = 1;; number++) {
			Attempt attempt = new Attempt();
			try {
				return work.run(attempt);
			}
			catch (RuntimeException ex) {
				if (number == this.attempts || !isConflict(ex) || attempt.mayHaveCommitted()
						|| !pause(this.backoffMillis << Math.min(number - 1, MOST_DOUBLINGS))) {
					throw ex;
				}
				logger.debug(LogMessage.format("Running %s again after attempt %d of %d: %s", name.get(), number,
						this.attempts, ex.getMessage()));
			}
		}
	}

	/** A chain of managers wraps even a clean rollback in a heuristic exception. */
	private static boolean isConflict(RuntimeException failure) {
		if (failure instanceof HeuristicCompletionException heuristic) {
			return heuristic.getOutcomeState() == HeuristicCompletionException.STATE_ROLLED_BACK
					&& heuristic.getCause() instanceof ConcurrencyFailureException;
		}
		return failure instanceof ConcurrencyFailureException;
	}

	/** Whether the pause has passed without an interrupt. */
	private static boolean pause(long boundMillis) {
		try {
			Thread.sleep(ThreadLocalRandom.current().nextLong(boundMillis / 2, boundMillis + 1));
			return true;
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			return false;
		}
	}

	/** It must have its attempt watch each transaction that it begins. */
	public interface Work<T, X extends Throwable> {

		@Nullable T run(Attempt attempt) throws X;

	}

}
