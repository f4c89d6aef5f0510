package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;

import javax.sql.DataSource;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.compat.JpaFlush;
import io.github.redistx.internal.model.SetupFailure;
import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.spring.SqlStore;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionStatus;
import org.springframework.util.ClassUtils;
import org.springframework.util.function.SingletonSupplier;

/** The databases behind a JPA or JDBC transaction manager. */
public final class JdbcStore implements SqlStore {

	private static final boolean JPA_PRESENT = ClassUtils.isPresent("org.springframework.orm.jpa.JpaTransactionManager",
			JdbcStore.class.getClassLoader())
			&& ClassUtils.isPresent("jakarta.persistence.EntityManager", JdbcStore.class.getClassLoader());

	private static final int VALIDATION_SECONDS = 2;

	private final DataSource dataSource;

	private final @Nullable JpaFlush jpa;

	private final TableDirectory directory;

	private final TableConnections connections;

	private final JdbcDecisionLog.Shared shared;

	private final boolean routesLazily;

	JdbcStore(PlatformTransactionManager manager, ManagerRuntime runtime, Supplier<String> application,
			DecisionTable table, Supplier<@Nullable TenantList> tenants) {
		DataSource found = dataSourceOf(manager);
		if (found == null) {
			throw SetupFailure.ofArgument(
					"Redis cannot join the transactions of a " + manager.getClass().getName() + ".",
					"Pass a JpaTransactionManager that knows its DataSource, or a DataSourceTransactionManager.");
		}
		this.dataSource = found;
		this.jpa = (manager instanceof DataSourceTransactionManager) ? null : new JpaFlush(manager);
		this.directory = new TableDirectory(found, table, tenants);
		this.connections = new TableConnections(found, table, this.directory);
		this.shared = new JdbcDecisionLog.Shared(table.name(), new JdbcTemplate(found), this.connections,
				new RecordAddress(runtime, application), runtime.setup().timing().resolveTimeout(),
				this.directory::reaches, new AtomicBoolean());
		this.routesLazily = Routers.routesLazily(found);
	}

	/** The database of a manager that Redis can join, or null. */
	public static @Nullable DataSource dataSourceOf(Object manager) {
		if (manager instanceof DataSourceTransactionManager jdbc) {
			return jdbc.getDataSource();
		}
		return JPA_PRESENT ? JpaFlush.dataSourceOf(manager) : null;
	}

	@Override
	public Object resourceKey() {
		return this.dataSource;
	}

	@Override
	public void open() {
		this.directory.open();
	}

	@Override
	public boolean hasTable() {
		return this.directory.hasTable();
	}

	/** It finds its table when it first needs to, which in exec mode is never. */
	@Override
	public DecisionLog log() {
		return new JdbcDecisionLog(this.shared, SingletonSupplier.of(this.connections::locateOwn)::obtain);
	}

	@Override
	public List<DecisionLog> logs() {
		return this.directory.refresh()
			.stream()
			.<DecisionLog>map((location) -> new JdbcDecisionLog(this.shared, () -> location))
			.toList();
	}

	@Override
	public boolean hasDatabase() {
		try {
			if (this.routesLazily) {
				this.connections.own().getMetaData();
			}
			return true;
		}
		catch (SQLException ex) {
			// There is one, and the record will find that it is down.
			return true;
		}
		catch (RuntimeException ex) {
			return Routers.currentTargetOf(this.dataSource) != null;
		}
	}

	@Override
	public void flush(TransactionExecution transaction) {
		if (this.jpa != null) {
			this.jpa.now((TransactionStatus) transaction);
		}
	}

	@Override
	public void afterLastFlush(Runnable step) {
		if (this.jpa != null) {
			this.jpa.then(step);
		}
	}

	@Override
	public void afterEnd(Runnable work) {
		this.connections.afterEnd(work);
	}

	@Override
	public void rollBack() {
		try {
			Connection own = this.connections.own();
			// After its own rollback JPA restores auto-commit, which forbids another.
			if (!own.getAutoCommit()) {
				own.rollback();
			}
		}
		catch (SQLException | RuntimeException ignored) {
			// A connection that is broken commits nothing either.
		}
	}

	@Override
	public boolean isConnected() {
		try {
			return this.connections.own().isValid(VALIDATION_SECONDS);
		}
		catch (SQLException | RuntimeException ex) {
			return false;
		}
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof JdbcStore store && this.dataSource.equals(store.dataSource);
	}

	@Override
	public int hashCode() {
		return this.dataSource.hashCode();
	}

}
