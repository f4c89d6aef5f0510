package io.github.redistx.internal.spring;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;

import io.github.redistx.internal.commit.Monitor.Outcome;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.compat.LateCacheWrites;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.spring.EnlistmentState.Step;
import org.jspecify.annotations.Nullable;

import org.springframework.core.Ordered;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.ResourceHolderSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/**
 * Redis' part in one SQL transaction. It prepares after all before-commit callbacks, and
 * follows the database before any other callback hears the outcome.
 */
final class Enlistment implements TransactionSynchronization {

	private final ManagerRuntime runtime;

	private final SqlStore store;

	private final TransactionExecution sql;

	private final @Nullable Object sqlHolder;

	private EnlistmentState state = EnlistmentState.ACTIVE;

	/** Null if Redis stays out, or has a transaction around this SQL one. */
	private @Nullable RedisTransaction transaction;

	/** The callbacks that a chain has registered with the Redis manager. */
	private List<TransactionSynchronization> adopted = List.of();

	/** What the caller is told once Spring has rolled back and run the callbacks. */
	private @Nullable RuntimeException failure;

	Enlistment(ManagerRuntime runtime, SqlStore store, TransactionExecution sql) {
		this.runtime = runtime;
		this.store = store;
		this.sql = sql;
		this.sqlHolder = TransactionSynchronizationManager.getResource(store.resourceKey());
	}

	static Optional<Enlistment> of(ManagerRuntime runtime, TransactionExecution sql) {
		return Optional.ofNullable((Enlistment) TransactionSynchronizationManager.getResource(new Key(runtime, sql)));
	}

	void begin(boolean always) {
		TransactionSynchronizationManager.bindResource(new Key(this.runtime, this.sql), this);
		TransactionSynchronizationManager.registerSynchronization(this);
		RedisTransaction outer = RedisTransaction.current(this.runtime);
		if (outer != null && outer.isAlone()) {
			// The caller has asked for a Redis transaction, and says when it ends.
			if (always) {
				TransactionSynchronizationManager.registerSynchronization(new Host(outer, outer.savepoint()));
				outer.dependOn(this::isActive);
			}
			TransactionSynchronizationManager.registerSynchronization(new SqlSavepoints(outer));
			return;
		}
		if (always) {
			join(TransactionOptions.ofSql(this.sql,
					(this.sqlHolder instanceof ResourceHolderSupport holder) ? holder : null));
		}
		Chains.offer(this.runtime, this, this.sql);
	}

	/** Gives the Redis manager of a chain its transaction. */
	RedisTransaction claim(TransactionOptions options) {
		if (this.transaction == null) {
			this.runtime.add(this.store);
			return join(options);
		}
		this.transaction.adopt(options);
		return this.transaction;
	}

	/** The chain commits the SQL manager next, so the callbacks must wait for that. */
	void prepareForChain() {
		prepare(true);
		if (TransactionSynchronizationManager.isSynchronizationActive()) {
			this.adopted = TransactionSynchronizationManager.getSynchronizations();
			TransactionSynchronizationManager.clearSynchronization();
			TransactionSynchronizationManager.initSynchronization();
		}
	}

	void prepareForSql() {
		try {
			if (this.transaction != null && this.transaction.isUsed() && this.sql.isRollbackOnly()) {
				// A JDBC manager would commit in spite of a callback's mark.
				throw new UnexpectedRollbackException(
						"Transaction rolled back because it has been marked as rollback-only");
			}
			prepare(true);
			if (this.transaction != null && !this.state.isPrepared() && !this.sql.isReadOnly()) {
				this.store.afterLastFlush(this::prepareLate);
			}
			take(Step.SEND_COMMIT);
		}
		catch (TransactionException ex) {
			// Spring takes this kind for the COMMIT's own, and would not roll back.
			this.failure = ex;
			throw new IllegalStateException(ex.getMessage(), ex);
		}
	}

	/** Spring calls no further listener then, so this speaks for every Redis involved. */
	void throwFailure() {
		if (this.failure == null) {
			TransactionSynchronizationManager.unbindResourceIfPossible(new Key(this.runtime, this.sql));
			return;
		}
		RuntimeException worst = this.failure;
		for (Object bound : List.copyOf(TransactionSynchronizationManager.getResourceMap().values())) {
			if (bound instanceof Enlistment other && other.sql.equals(this.sql)) {
				TransactionSynchronizationManager.unbindResource(new Key(other.runtime, other.sql));
				if (other.failure != null && !other.failure.equals(this.failure)) {
					worst = worseOf(worst, other.failure);
				}
			}
		}
		throw worst;
	}

	private static RuntimeException worseOf(RuntimeException first, RuntimeException second) {
		boolean firstIsMild = first instanceof HeuristicCompletionException heuristic
				&& heuristic.getOutcomeState() == HeuristicCompletionException.STATE_COMMITTED;
		RuntimeException worse = firstIsMild ? second : first;
		worse.addSuppressed(firstIsMild ? first : second);
		return worse;
	}

	@Override
	public int getOrder() {
		return Ordered.HIGHEST_PRECEDENCE;
	}

	/** Callbacks still need the bound connection, lest a template begin a MULTI. */
	@Override
	public void beforeCompletion() {
		take(Step.BEGIN_COMPLETION);
		if (!this.runtime.policies().areAllOutside()) {
			LateCacheWrites.register();
		}
		RedisTransaction ending = this.transaction;
		if (ending != null) {
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void afterCompletion(int status) {
					ending.end();
				}
			});
		}
	}

	@Override
	public void afterCommit() {
		TransactionWork work = (this.transaction != null) ? this.transaction.close() : null;
		if (work != null) {
			keepFailure(this.state.isPrepared() ? () -> follow(work, Prepared::committed, Outcome.COMMITTED)
					: () -> commitLate(work));
		}
		TransactionSynchronizationUtils.invokeAfterCommit(this.adopted);
	}

	@Override
	public void afterCompletion(int status) {
		EnlistmentState reached = this.state;
		take(Step.END);
		Chains.withdraw(this.runtime, this);
		RedisTransaction ending = this.transaction;
		if (ending != null) {
			TransactionWork work = ending.close();
			if (work != null && reached == EnlistmentState.COMMITTING && status != STATUS_COMMITTED) {
				keepFailure(() -> followFailedCommit(work));
			}
			if (status != STATUS_COMMITTED && !reached.isCommitSent() && ending.isUsed()) {
				// After a callback's TransactionException, Spring rolls nothing back, and
				// turning auto-commit on again would commit the rows.
				this.store.rollBack();
			}
			keepFailure(reached.hasBegunCompletion() ? ending::rollBack : ending::end);
		}
		if (this.failure == null) {
			TransactionSynchronizationManager.unbindResourceIfPossible(new Key(this.runtime, this.sql));
		}
		TransactionSynchronizationUtils.invokeAfterCompletion(this.adopted, status);
	}

	private void take(Step step) {
		this.state = this.state.after(step);
	}

	private RedisTransaction join(TransactionOptions options) {
		RedisTransaction joined = RedisTransaction.begin(this.runtime, options, this::isActive);
		this.transaction = joined;
		if (TransactionSynchronizationManager.isSynchronizationActive()) {
			TransactionSynchronizationManager.registerSynchronization(new SqlSavepoints(joined));
		}
		return joined;
	}

	/** False while the SQL transaction is suspended. */
	private boolean isActive() {
		return Objects.equals(TransactionSynchronizationManager.getResource(this.store.resourceKey()), this.sqlHolder);
	}

	/** The first command may come from an entity listener, in the COMMIT's own flush. */
	private void prepareLate() {
		try {
			prepare(false);
		}
		catch (RuntimeException ex) {
			// The JPA provider wraps it.
			this.failure = ex;
			throw ex;
		}
	}

	private void prepare(boolean flush) {
		RedisTransaction redis = this.transaction;
		if (redis == null || this.state.isPrepared() || this.sql.isRollbackOnly()) {
			return;
		}
		if (redis.isRollbackOnly()) {
			throw new UnexpectedRollbackException(
					"Transaction rolled back because its Redis part has been marked as rollback-only");
		}
		if (!redis.isUsed()) {
			return;
		}
		if (this.sqlHolder == null) {
			throw new IllegalTransactionStateException(
					"Redis cannot join a SQL transaction that hides its JDBC connection."
							+ " Give the JpaTransactionManager your provider's JpaDialect, or set redis.tx.jdbc.enabled=false.");
		}
		if (flush && !this.sql.isReadOnly()) {
			// Row locks come first, so that Redis follows the order of the rows.
			this.store.flush(this.sql);
			if (this.sql.isRollbackOnly()) {
				throw new UnexpectedRollbackException(
						"Transaction rolled back because its flush has marked it as rollback-only");
			}
		}
		redis.checkFitToCommit();
		TransactionWork work = Objects.requireNonNull(redis.close());
		if (this.sql.isReadOnly() || !this.store.hasDatabase()) {
			commitAlone(work);
		}
		else {
			work.prepare(this.store.log());
		}
		take(Step.PREPARE);
	}

	private void commitAlone(TransactionWork work) {
		try {
			work.commit();
		}
		catch (HeuristicCompletionException ex) {
			// Writes may stand, so the callbacks must not hear of a rollback.
			this.failure = ex;
		}
	}

	/** As {@link #prepareLate}, where the JPA provider gives no moment for that. */
	private static void commitLate(TransactionWork work) {
		try {
			work.commit();
		}
		catch (DataAccessException | UnexpectedRollbackException ex) {
			throw Outcomes.partlyApplied(work.id(),
					Obstacle.causedBy("the database has committed, but " + ex.getMessage(), ex), ex);
		}
	}

	/**
	 * Spring calls most failed COMMITs a rollback, a lost reply too. The decision record
	 * tells the truth; without one, a connection that still works is the best sign of a
	 * refusal.
	 */
	private void followFailedCommit(TransactionWork work) {
		boolean refused = !this.runtime.setup().scripted() && this.store.isConnected();
		follow(work, refused ? Prepared::rolledBack : Prepared::unknown, Outcome.FAILED);
	}

	private void follow(TransactionWork work, Consumer<Prepared> action, Outcome outcome) {
		this.store.afterEnd(() -> work.follow(action, outcome));
	}

	private void keepFailure(Runnable step) {
		try {
			step.run();
		}
		catch (RuntimeException ex) {
			this.failure = ex;
		}
	}

	/** A Redis transaction around this SQL one, which drops what a rollback covers. */
	private record Host(RedisTransaction transaction, Runnable undo) implements TransactionSynchronization {

		@Override
		public int getOrder() {
			return Ordered.HIGHEST_PRECEDENCE;
		}

		@Override
		public void afterCompletion(int status) {
			this.transaction.dependOn(null);
			if (status != STATUS_COMMITTED) {
				this.undo.run();
			}
		}

	}

	private record Key(ManagerRuntime runtime, TransactionExecution sql) {
	}

}
