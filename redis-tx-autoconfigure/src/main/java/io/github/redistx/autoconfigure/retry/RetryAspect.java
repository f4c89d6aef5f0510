package io.github.redistx.autoconfigure.retry;

import io.github.redistx.RetryOnConflict;
import io.github.redistx.internal.spring.ConflictRetry;
import org.aspectj.lang.ProceedingJoinPoint;
import org.aspectj.lang.annotation.Around;
import org.aspectj.lang.annotation.Aspect;
import org.jspecify.annotations.Nullable;

import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;

/** Carries out {@link RetryOnConflict}, outside the transaction advice. */
@Aspect
@Order(Ordered.HIGHEST_PRECEDENCE + 1000)
public class RetryAspect {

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
		return new ConflictRetry(retry.attempts(), retry.backoffMillis()).run(() -> call.getSignature().toShortString(),
				(attempt) -> this.attempts.proceed(call, attempt));
	}

}
