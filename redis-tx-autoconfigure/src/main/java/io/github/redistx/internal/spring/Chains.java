package io.github.redistx.internal.spring;

import java.util.Map;

import javax.sql.DataSource;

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

	private static final String CHAIN = "org.springframework.data.transaction.MultiTransactionStatus";

	/** Enough to get from here past a manager, even one behind a proxy. */
	private static final int FRAMES = 24;

	private Chains() {
	}

	/** Keeps a new SQL transaction for the Redis manager, if a chain has begun it. */
	static void offer(ManagerRuntime runtime, Enlistment sql, TransactionExecution execution) {
		// A chain starts a synchronization first, which its managers then suspend. That
		// spares most transactions the look at the stack.
		if (execution instanceof DefaultTransactionStatus status && status.getSuspendedResources() != null
				&& isCalling()) {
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
		if (!TransactionSynchronizationManager.isActualTransactionActive() || !isCalling()) {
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

	private static boolean isCalling() {
		return StackWalker.getInstance()
			.walk((frames) -> frames.limit(FRAMES)
				.anyMatch((frame) -> frame.getClassName().equals(CHAIN)
						&& frame.getMethodName().equals("registerTransactionManager")));
	}

	private record Offer(ManagerRuntime runtime) {
	}

}
