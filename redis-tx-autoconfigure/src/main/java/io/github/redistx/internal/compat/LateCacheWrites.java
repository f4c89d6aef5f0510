package io.github.redistx.internal.compat;

import java.util.List;

import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Runs the cache writes of after-commit callbacks. Spring's transaction-aware cache puts
 * each off until after the commit, which by then has passed, so an eviction would be
 * lost.
 */
public final class LateCacheWrites implements TransactionSynchronization {

	private LateCacheWrites() {
	}

	/** To be called once the application has registered its own callbacks. */
	public static void register() {
		if (TransactionSynchronizationManager.isSynchronizationActive()) {
			TransactionSynchronizationManager.registerSynchronization(new LateCacheWrites());
		}
	}

	@Override
	public void afterCommit() {
		List<TransactionSynchronization> all = TransactionSynchronizationManager.getSynchronizations();
		for (TransactionSynchronization late : all.subList(all.indexOf(this) + 1, all.size())) {
			if (Member.CACHE_CALLBACK.owner().startsWith(late.getClass().getNestHost().getName() + "$")) {
				late.afterCommit();
			}
		}
	}

}
