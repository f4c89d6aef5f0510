package io.github.redistx.internal.spring;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.SetupFailure;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Enlists Redis in each transaction of a SQL manager. The manager stays the application's
 * own, so its behaviour and its exceptions stay too.
 */
public final class SqlListener implements TransactionExecutionListener {

	private final ManagerRuntime runtime;

	private final SqlStore store;

	private final boolean always;

	private SqlListener(ManagerRuntime runtime, SqlStore store, boolean always) {
		this.runtime = runtime;
		this.store = store;
		this.always = always;
	}

	/**
	 * Listens to a manager, once however often it is called.
	 * @param always whether Redis joins also where no chain asks for it
	 */
	public static void attach(AbstractPlatformTransactionManager manager, ManagerRuntime runtime, SqlStore store,
			boolean always) {
		List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
		if (listeners.stream().noneMatch((other) -> other instanceof SqlListener own && own.runtime.equals(runtime))) {
			if (always) {
				if (!runtime.policies().areAllOutside()) {
					checkCanJoin(manager, runtime);
				}
				runtime.add(store);
			}
			listeners.add(new SqlListener(runtime, store, always));
			manager.setTransactionExecutionListeners(listeners);
		}
	}

	/** Whether a manager of the same connection factory joins all its transactions. */
	public static boolean isJoined(AbstractPlatformTransactionManager manager, ManagerRuntime runtime) {
		return manager.getTransactionExecutionListeners()
			.stream()
			.anyMatch((other) -> other instanceof SqlListener own && own.always
					&& own.runtime.factories().bound().equals(runtime.factories().bound()));
	}

	/** Makes recovery cover a manager's database, without waiting for a transaction. */
	public static void recover(AbstractPlatformTransactionManager manager, ManagerRuntime runtime) {
		for (TransactionExecutionListener listener : manager.getTransactionExecutionListeners()) {
			if (listener instanceof SqlListener own && own.runtime.equals(runtime) && !own.always) {
				runtime.expect(own.store);
			}
		}
	}

	private static void checkCanJoin(AbstractPlatformTransactionManager manager, ManagerRuntime runtime) {
		SetupFailure.require(
				manager.getTransactionSynchronization() != AbstractPlatformTransactionManager.SYNCHRONIZATION_NEVER,
				"Redis cannot join a SQL transaction manager that is set to SYNCHRONIZATION_NEVER.",
				"Leave its synchronization on, or set redis.tx.jdbc.enabled=false.");
		SetupFailure.require(!isJoined(manager, runtime),
				"Another RedisTransactionManager of the same connection factory already joins this SQL transaction manager.",
				"Turn jdbc.enabled off in the settings of all but one.");
	}

	/** The start needs a connection, so it comes before the transaction takes one. */
	@Override
	public void beforeBegin(TransactionExecution transaction) {
		try {
			if (this.always) {
				this.runtime.startIfNew();
			}
		}
		catch (IllegalStateException ignored) {
			// A missing table is for the context's start to report, or the first command.
		}
	}

	@Override
	public void afterBegin(TransactionExecution transaction, @Nullable Throwable failure) {
		if (failure == null && transaction.isNewTransaction()
				&& TransactionSynchronizationManager.isSynchronizationActive()) {
			new Enlistment(this.runtime, this.store, transaction).begin(this.always);
		}
	}

	@Override
	public void beforeCommit(TransactionExecution transaction) {
		Enlistment.of(this.runtime, transaction).ifPresent(Enlistment::prepareForSql);
	}

	@Override
	public void afterCommit(TransactionExecution transaction, @Nullable Throwable failure) {
		Enlistment.of(this.runtime, transaction).ifPresent(Enlistment::throwFailure);
	}

	@Override
	public void afterRollback(TransactionExecution transaction, @Nullable Throwable failure) {
		Enlistment.of(this.runtime, transaction).ifPresent(Enlistment::throwFailure);
	}

}
