package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.Supplier;

import javax.sql.DataSource;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.compat.JpaFlush;
import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.spring.SqlStore;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionStatus;
import org.springframework.util.ClassUtils;

/** The database behind a JPA or JDBC transaction manager. */
public final class JdbcStore implements SqlStore {

	private static final boolean JPA_PRESENT = ClassUtils.isPresent("org.springframework.orm.jpa.JpaTransactionManager",
			JdbcStore.class.getClassLoader())
			&& ClassUtils.isPresent("jakarta.persistence.EntityManager", JdbcStore.class.getClassLoader());

	private static final int VALIDATION_SECONDS = 2;

	private final DataSource dataSource;

	private final @Nullable JpaFlush jpa;

	private final DecisionTable.Creation creation;

	private final TableConnections connections;

	private final JdbcDecisionLog log;

	public JdbcStore(PlatformTransactionManager manager, ManagerRuntime runtime, Supplier<String> application,
			DecisionTable.Creation creation) {
		DataSource found = dataSourceOf(manager);
		if (found == null) {
			throw new IllegalArgumentException("Redis cannot join the transactions of a " + manager.getClass().getName()
					+ ". Pass a JpaTransactionManager that knows its DataSource, or a DataSourceTransactionManager.");
		}
		this.dataSource = found;
		this.jpa = (manager instanceof DataSourceTransactionManager) ? null : new JpaFlush(manager);
		this.creation = creation;
		this.connections = new TableConnections(found);
		this.log = new JdbcDecisionLog(found, this.connections, new RecordAddress(runtime, application),
				runtime.setup().timing().resolveTimeout());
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
		DecisionTable.open(this.dataSource, this.creation);
	}

	@Override
	public boolean hasTable() {
		return DecisionTable.exists(this.dataSource);
	}

	@Override
	public DecisionLog log() {
		return this.log;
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
		return other instanceof JdbcStore store && this.log.equals(store.log);
	}

	@Override
	public int hashCode() {
		return this.log.hashCode();
	}

}
