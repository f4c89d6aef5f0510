package io.github.redistx.autoconfigure.retry;

import io.github.redistx.internal.spring.BeginListener;
import io.github.redistx.internal.spring.RedisTransaction;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Learns from the transaction managers how an attempt's outermost transactions have
 * ended. An exception does not tell: a conflict may come from an after-commit callback,
 * or from the second of two transactions, and a retry would then repeat committed work.
 */
public final class Attempts extends BeginListener {

	// Each application context has its own managers.
	@SuppressWarnings("ThreadLocalUsage")
	private final ThreadLocal<Attempt> innermost = new ThreadLocal<>();

	@Override
	protected void begun(TransactionExecution transaction) {
		for (Attempt attempt = this.innermost.get(); attempt != null; attempt = attempt.caller) {
			if (!attempt.inTransaction) {
				attempt.inTransaction = !transaction.isReadOnly();
				TransactionSynchronizationManager
					.registerSynchronization(attempt.inTransaction ? attempt : new ReadOnlyWatch(attempt));
			}
		}
	}

	Attempt begin() {
		Attempt attempt = new Attempt(this.innermost.get());
		this.innermost.set(attempt);
		return attempt;
	}

	/** One run of an annotated method. */
	final class Attempt implements TransactionSynchronization, AutoCloseable {

		private final @Nullable Attempt caller;

		private boolean inTransaction;

		private boolean mayHaveCommitted;

		private Attempt(@Nullable Attempt caller) {
			this.caller = caller;
		}

		boolean mayHaveCommitted() {
			return this.mayHaveCommitted;
		}

		@Override
		public void afterCompletion(int status) {
			this.inTransaction = false;
			this.mayHaveCommitted |= status != STATUS_ROLLED_BACK;
		}

		@Override
		public void close() {
			if (this.caller != null) {
				Attempts.this.innermost.set(this.caller);
			}
			else {
				Attempts.this.innermost.remove();
			}
		}

	}

	/** A read-only SQL transaction commits its Redis writes, if it has any. */
	private static final class ReadOnlyWatch implements TransactionSynchronization {

		private final Attempt attempt;

		private boolean hasWrites;

		ReadOnlyWatch(Attempt attempt) {
			this.attempt = attempt;
		}

		@Override
		public void beforeCompletion() {
			this.hasWrites = RedisTransaction.anyHasWrites();
		}

		@Override
		public void afterCompletion(int status) {
			this.attempt.mayHaveCommitted |= this.hasWrites && status != STATUS_ROLLED_BACK;
		}

	}

}
