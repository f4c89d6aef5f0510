package io.github.redistx.internal.spring;

import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * One run of work that may be repeated, which learns how its outermost transactions have
 * ended. An exception does not tell: a conflict may come from an after-commit callback,
 * or from the second of two transactions, and a retry would then repeat committed work.
 */
public final class Attempt {

	private boolean inTransaction;

	private boolean mayHaveCommitted;

	Attempt() {
	}

	/** Follows the thread's transaction, which has just begun and takes callbacks. */
	public void watch(boolean readOnly) {
		if (!this.inTransaction) {
			this.inTransaction = !readOnly;
			TransactionSynchronizationManager.registerSynchronization(readOnly ? new ReadOnlyWatch() : new Watch());
		}
	}

	/** Rules a retry out, because there is no learning what the work commits. */
	public void cannotWatch() {
		this.mayHaveCommitted = true;
	}

	boolean mayHaveCommitted() {
		return this.mayHaveCommitted;
	}

	private final class Watch implements TransactionSynchronization {

		@Override
		public void afterCompletion(int status) {
			Attempt.this.inTransaction = false;
			Attempt.this.mayHaveCommitted |= status != STATUS_ROLLED_BACK;
		}

	}

	/** A read-only SQL transaction commits its Redis writes, if it has any. */
	private final class ReadOnlyWatch implements TransactionSynchronization {

		private boolean hasWrites;

		@Override
		public void beforeCompletion() {
			this.hasWrites = RedisTransaction.anyHasWrites();
		}

		@Override
		public void afterCompletion(int status) {
			Attempt.this.mayHaveCommitted |= this.hasWrites && status != STATUS_ROLLED_BACK;
		}

	}

}
