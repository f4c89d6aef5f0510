package io.github.redistx.internal.jdbc;

import java.sql.SQLException;
import java.util.function.Supplier;

import javax.sql.DataSource;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.transaction.Engine;
import io.github.redistx.internal.transaction.SqlStore;
import jakarta.persistence.RollbackException;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.util.ClassUtils;

/** The database behind a JPA or JDBC transaction manager. */
public final class JdbcStore implements SqlStore {

	private static final boolean JPA_PRESENT = ClassUtils.isPresent("org.springframework.orm.jpa.JpaTransactionManager",
			JdbcStore.class.getClassLoader())
			&& ClassUtils.isPresent("jakarta.persistence.EntityManager", JdbcStore.class.getClassLoader());

	private static final int VALIDATION_SECONDS = 2;

	private final DataSource dataSource;

	private final boolean jpa;

	private final DecisionTable.Creation creation;

	private final Destination destination;

	private final JdbcDecisionLog log;

	public JdbcStore(PlatformTransactionManager manager, Engine engine, Supplier<String> application,
			DecisionTable.Creation creation) {
		DataSource found = dataSourceOf(manager);
		if (found == null) {
			throw new IllegalArgumentException("Redis cannot join the transactions of a " + manager.getClass().getName()
					+ ". Pass a JpaTransactionManager that knows its DataSource, or a DataSourceTransactionManager.");
		}
		this.dataSource = found;
		this.jpa = !(manager instanceof DataSourceTransactionManager);
		this.creation = creation;
		this.destination = new Destination(engine, application);
		this.log = new JdbcDecisionLog(found, this.destination, engine.setup().timing().resolveTimeout());
	}

	/** The database of a manager that Redis can join, or null. */
	public static @Nullable DataSource dataSourceOf(Object manager) {
		if (manager instanceof DataSourceTransactionManager jdbc) {
			return jdbc.getDataSource();
		}
		return JPA_PRESENT ? Jpa.dataSourceOf(manager) : null;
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
	public DecisionLog log() {
		return this.log;
	}

	@Override
	public void flush(TransactionExecution transaction) {
		if (this.jpa) {
			Jpa.flush((TransactionStatus) transaction);
		}
	}

	@Override
	public boolean isConnected() {
		try {
			return DataSourceUtils.getConnection(this.dataSource).isValid(VALIDATION_SECONDS);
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

	/** Loaded only where JPA is on the class path. */
	private static final class Jpa {

		static @Nullable DataSource dataSourceOf(Object manager) {
			return (manager instanceof JpaTransactionManager jpa) ? jpa.getDataSource() : null;
		}

		static void flush(TransactionStatus transaction) {
			try {
				transaction.flush();
			}
			catch (DataAccessException ex) {
				throw ex;
			}
			catch (RuntimeException ex) {
				// The same exceptions as from the flush inside a commit, as for bean
				// validation.
				throw new TransactionSystemException("Could not commit JPA transaction",
						new RollbackException("The flush before the commit failed", ex));
			}
		}

	}

}
