package io.github.redistx.autoconfigure.retry;

import io.github.redistx.internal.spring.Attempt;
import io.github.redistx.internal.spring.BeginListener;
import org.aspectj.lang.ProceedingJoinPoint;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;

/**
 * Shows each transaction that begins to the attempts that are under way on its thread.
 */
public final class Attempts extends BeginListener {

	// Each application context has its own managers.
	@SuppressWarnings("ThreadLocalUsage")
	private final ThreadLocal<Running> innermost = new ThreadLocal<>();

	@Override
	protected void begun(TransactionExecution transaction) {
		for (Running running = this.innermost.get(); running != null; running = running.caller()) {
			running.attempt().watch(transaction.isReadOnly());
		}
	}

	@Nullable Object proceed(ProceedingJoinPoint call, Attempt attempt) throws Throwable {
		Running caller = this.innermost.get();
		this.innermost.set(new Running(attempt, caller));
		try {
			return call.proceed();
		}
		finally {
			if (caller != null) {
				this.innermost.set(caller);
			}
			else {
				this.innermost.remove();
			}
		}
	}

	private record Running(Attempt attempt, @Nullable Running caller) {
	}

}
