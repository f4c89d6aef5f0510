package io.github.redistx.autoconfigure.retry;

import java.util.concurrent.ThreadLocalRandom;

import io.github.redistx.RetryOnConflict;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.aspectj.lang.ProceedingJoinPoint;
import org.aspectj.lang.annotation.Around;
import org.aspectj.lang.annotation.Aspect;
import org.jspecify.annotations.Nullable;

import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.core.log.LogMessage;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;

/** Carries out {@link RetryOnConflict}, outside the transaction advice. */
@Aspect
@Order(Ordered.HIGHEST_PRECEDENCE + 1000)
public class RetryAspect {

	private static final Log logger = LogFactory.getLog(RetryAspect.class);

	private static final int MOST_DOUBLINGS = 5;

	private final Attempts attempts;

	public RetryAspect(Attempts attempts) {
		this.attempts = attempts;
	}

	@Around(value = "execution(* *(..)) && @annotation(retry)", argNames = "call,retry")
	@Nullable Object retry(ProceedingJoinPoint call, RetryOnConflict retry) throws Throwable {
		Assert.state(retry.attempts() > 0 && retry.backoffMillis() >= 0, () -> "Give @RetryOnConflict on "
				+ call.getSignature().toShortString() + " attempts of 1 or more, and backoffMillis of 0 or more");
		if (TransactionSynchronizationManager.isActualTransactionActive()) {
			return call.proceed();
		}
		for (int number = 1;; number++) {
			Attempts.Attempt attempt = this.attempts.begin();
			try (attempt) {
				return call.proceed();
			}
			catch (RuntimeException ex) {
				if (number == retry.attempts() || !isConflict(ex) || attempt.mayHaveCommitted()
						|| !pause((long) retry.backoffMillis() << Math.min(number - 1, MOST_DOUBLINGS))) {
					throw ex;
				}
				logger.debug(LogMessage.format("Running %s again after attempt %d of %d: %s",
						call.getSignature().toShortString(), number, retry.attempts(), ex.getMessage()));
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

}
