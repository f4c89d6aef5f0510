package io.github.redistx.internal.spring.sql;

import java.sql.SQLException;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Set;

import javax.sql.DataSource;

import io.github.redistx.internal.compat.RouterChoice;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Looks behind an {@link AbstractRoutingDataSource}, however it is wrapped or nested. */
final class Routers {

	/** Enough to meet each replica of a router that takes them in turn. */
	private static final int SAMPLES = 16;

	private Routers() {
	}

	static boolean routes(DataSource dataSource) {
		return unwrap(dataSource, AbstractRoutingDataSource.class) != null;
	}

	/** Whether a transaction's database is chosen only at its first statement. */
	static boolean routesLazily(DataSource dataSource) {
		return routes(dataSource) && unwrap(dataSource, LazyConnectionDataSourceProxy.class) != null;
	}

	/** The data sources that a writing transaction may get, none of which routes. */
	static Set<DataSource> targetsOf(DataSource dataSource) {
		Set<DataSource> targets = new LinkedHashSet<>();
		collect(dataSource, targets, new HashSet<>());
		return targets;
	}

	/** Where a connection would come from now, or null if a router cannot say. */
	static @Nullable DataSource currentTargetOf(DataSource dataSource) {
		AbstractRoutingDataSource router = unwrap(dataSource, AbstractRoutingDataSource.class);
		if (router == null) {
			return dataSource;
		}
		DataSource target = RouterChoice.of(router);
		return (target != null) ? currentTargetOf(target) : null;
	}

	private static void collect(DataSource dataSource, Set<DataSource> targets, Set<DataSource> seen) {
		AbstractRoutingDataSource router = unwrap(dataSource, AbstractRoutingDataSource.class);
		if (router == null) {
			targets.add(dataSource);
		}
		else if (seen.add(router)) {
			Set<DataSource> forWriting = choices(router, false);
			Set<DataSource> writable = listedIn(router);
			writable.removeAll(choices(router, true));
			writable.addAll(forWriting);
			writable.forEach((target) -> collect(target, targets, seen));
		}
	}

	private static Set<DataSource> listedIn(AbstractRoutingDataSource router) {
		Set<DataSource> listed = new LinkedHashSet<>();
		try {
			listed.addAll(router.getResolvedDataSources().values());
		}
		catch (IllegalStateException ignored) {
			// A router that keeps its own targets need not be initialized.
		}
		if (router.getResolvedDefaultDataSource() != null) {
			listed.add(router.getResolvedDefaultDataSource());
		}
		return listed;
	}

	/** What the router would give a transaction on this thread. */
	private static Set<DataSource> choices(AbstractRoutingDataSource router, boolean readOnly) {
		boolean wasReadOnly = TransactionSynchronizationManager.isCurrentTransactionReadOnly();
		boolean wasActive = TransactionSynchronizationManager.isActualTransactionActive();
		TransactionSynchronizationManager.setCurrentTransactionReadOnly(readOnly);
		TransactionSynchronizationManager.setActualTransactionActive(true);
		try {
			Set<DataSource> choices = new LinkedHashSet<>();
			for (int i = 0; i < SAMPLES; i++) {
				DataSource choice = RouterChoice.of(router);
				if (choice == null) {
					break;
				}
				choices.add(choice);
			}
			return choices;
		}
		finally {
			TransactionSynchronizationManager.setCurrentTransactionReadOnly(wasReadOnly);
			TransactionSynchronizationManager.setActualTransactionActive(wasActive);
		}
	}

	private static <T> @Nullable T unwrap(DataSource dataSource, Class<T> type) {
		try {
			return dataSource.isWrapperFor(type) ? dataSource.unwrap(type) : null;
		}
		catch (SQLException | RuntimeException ex) {
			return null;
		}
	}

}
