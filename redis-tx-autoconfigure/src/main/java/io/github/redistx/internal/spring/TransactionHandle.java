package io.github.redistx.internal.spring;

import java.util.Objects;

import io.github.redistx.internal.compat.LateCacheWrites;
import org.jspecify.annotations.Nullable;

import org.springframework.core.Ordered;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.SavepointManager;
import org.springframework.transaction.TransactionUsageException;
import org.springframework.transaction.support.SmartTransactionObject;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/**
 * The manager's transaction object: one call's hold on the transaction that it joins or
 * begins. Where a chain has just begun a SQL transaction, the one that it begins is that
 * transaction's Redis part.
 */
public final class TransactionHandle implements SmartTransactionObject, SavepointManager {

	private final ManagerRuntime runtime;

	private final @Nullable Enlistment chain;

	private @Nullable RedisTransaction transaction;

	private @Nullable HeuristicCompletionException heuristic;

	public TransactionHandle(ManagerRuntime runtime) {
		this.runtime = runtime;
		this.chain = Chains.takeSqlTransaction(runtime);
		this.transaction = (this.chain != null) ? null : RedisTransaction.current(runtime);
	}

	public boolean exists() {
		return this.transaction != null;
	}

	public void begin(TransactionOptions options) {
		this.transaction = (this.chain != null) ? this.chain.claim(options.writable())
				: RedisTransaction.begin(this.runtime, options, null);
	}

	public void synchronizationBegan(boolean isNewTransaction) {
		if (this.chain != null) {
			// The SQL transaction's callbacks are suspended now, this one's twin too.
			TransactionSynchronizationManager.registerSynchronization(new SqlSavepoints(transaction()));
		}
		else if (isNewTransaction) {
			TransactionSynchronizationManager.registerSynchronization(new Closer(transaction()));
		}
	}

	public RedisTransaction suspend() {
		RedisTransaction suspended = transaction();
		suspended.suspend();
		this.transaction = null;
		return suspended;
	}

	public void commit() {
		if (this.chain != null) {
			this.chain.prepareForChain();
			return;
		}
		transaction().checkFitToCommit();
		LateCacheWrites.register();
		TransactionWork work = transaction().close();
		try {
			if (work != null) {
				work.commit();
			}
		}
		catch (HeuristicCompletionException ex) {
			if (ex.getOutcomeState() != HeuristicCompletionException.STATE_COMMITTED
					|| !TransactionSynchronizationManager.isSynchronizationActive()) {
				this.heuristic = ex;
				throw ex;
			}
			// The writes are there, so the callbacks run before the caller is told.
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void afterCommit() {
					throw ex;
				}
			});
		}
	}

	public void rollBack() {
		if (this.heuristic != null) {
			// Only a failed rollback makes callbacks hear "unknown".
			throw this.heuristic;
		}
		transaction().setRollbackOnly();
		transaction().rollBack();
	}

	public void setRollbackOnly() {
		transaction().setRollbackOnly();
	}

	public void cleanUp() {
		if (this.chain == null) {
			transaction().end();
		}
	}

	@Override
	public boolean isRollbackOnly() {
		return transaction().isRollbackOnly();
	}

	@Override
	public void flush() {
		TransactionSynchronizationUtils.triggerFlush();
	}

	@Override
	public Object createSavepoint() {
		return new Savepoint(transaction(), transaction().savepoint());
	}

	@Override
	public void rollbackToSavepoint(Object savepoint) {
		if (!(savepoint instanceof Savepoint own) || !own.transaction().equals(transaction())) {
			throw new TransactionUsageException("The savepoint does not belong to this Redis transaction");
		}
		own.undo().run();
	}

	@Override
	public void releaseSavepoint(Object savepoint) {
		// It holds nothing in Redis.
	}

	private RedisTransaction transaction() {
		return Objects.requireNonNull(this.transaction);
	}

	private record Savepoint(RedisTransaction transaction, Runnable undo) {
	}

	/**
	 * After a callback's {@code UnexpectedRollbackException}, Spring reports a rollback
	 * without asking for one. The callbacks that hear of it must not join any more.
	 */
	private record Closer(RedisTransaction transaction) implements TransactionSynchronization {

		@Override
		public int getOrder() {
			return Ordered.HIGHEST_PRECEDENCE;
		}

		@Override
		public void afterCompletion(int status) {
			this.transaction.rollBack();
		}

	}

}
