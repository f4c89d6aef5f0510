package io.github.redistx.internal.spring;

import java.util.Map;

import javax.sql.DataSource;

import io.github.redistx.internal.compat.ChainedManagers;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Recognises Spring Data's {@code ChainedTransactionManager}. To the Redis manager, a
 * chain that has just begun a SQL transaction looks like a method that is called inside
 * one. Only the call stack tells them apart.
 */
final class Chains {

	private Chains() {
	}

	/** Keeps a new SQL transaction for the Redis manager, if a chain has begun it. */
	static void offer(ManagerRuntime runtime, Enlistment sql, TransactionExecution execution) {
		// A chain starts a synchronization first, which its managers then suspend. That
		// spares most transactions the look at the stack.
		if (execution instanceof DefaultTransactionStatus status && status.getSuspendedResources() != null
				&& ChainedManagers.isCalling()) {
			TransactionSynchronizationManager.unbindResourceIfPossible(new Offer(runtime));
			TransactionSynchronizationManager.bindResource(new Offer(runtime), sql);
		}
	}

	static void withdraw(ManagerRuntime runtime, Enlistment sql) {
		if (sql.equals(TransactionSynchronizationManager.getResource(new Offer(runtime)))) {
			TransactionSynchronizationManager.unbindResource(new Offer(runtime));
		}
	}

	/** The SQL transaction that the calling chain has just begun, if any. */
	static @Nullable Enlistment takeSqlTransaction(ManagerRuntime runtime) {
		if (!TransactionSynchronizationManager.isActualTransactionActive() || !ChainedManagers.isCalling()) {
			return null;
		}
		Enlistment offered = (Enlistment) TransactionSynchronizationManager
			.unbindResourceIfPossible(new Offer(runtime));
		Map<Object, Object> bound = TransactionSynchronizationManager.getResourceMap();
		if (bound.keySet().stream().anyMatch(DataSource.class::isInstance)
				&& bound.values().stream().noneMatch(Enlistment.class::isInstance)) {
			throw new IllegalTransactionStateException(
					"This chain would commit Redis before a SQL transaction that may still fail."
							+ " Pass its SQL manager to RedisTransactionManager.joinTransactionsOf(...), or make that manager a bean.");
		}
		return offered;
	}

	private record Offer(ManagerRuntime runtime) {
	}

}
