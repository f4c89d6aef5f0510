package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Chooses the connection for a statement that is no part of the user's transaction. A
 * thread that holds one does not queue for a second, since all of a pool's might be held
 * by threads that do the same.
 */
final class TableConnections {

	private static final Duration TIMEOUT = Duration.ofSeconds(2);

	/** Set while the thread's transaction is over, but still has its connection. */
	private final ThreadLocal<@Nullable Boolean> ended = new ThreadLocal<>();

	private final DataSource dataSource;

	TableConnections(DataSource dataSource) {
		this.dataSource = dataSource;
	}

	/** Lets the work use the connection of the transaction that has just ended. */
	void afterEnd(Runnable work) {
		this.ended.set(true);
		try {
			work.run();
		}
		finally {
			this.ended.remove();
		}
	}

	/** Runs a statement that may be repeated, as a transaction of its own. */
	<T> T alone(Function<JdbcTemplate, T> statement) {
		if (this.ended.get() != null) {
			try {
				return onOwn(statement);
			}
			catch (SQLException | RuntimeException ex) {
				return borrow(() -> onAnother(statement), TIMEOUT);
			}
		}
		return onAnother(statement);
	}

	/** Runs a query that must see all that is committed by now. */
	<T> T current(Function<JdbcTemplate, T> query) {
		if (this.ended.get() != null || !TransactionSynchronizationManager.hasResource(this.dataSource)) {
			return alone(query);
		}
		try {
			Connection own = own();
			// A read-only transaction may have been routed to a replica that lags.
			if (!TransactionSynchronizationManager.isCurrentTransactionReadOnly()
					&& own.getTransactionIsolation() == Connection.TRANSACTION_READ_COMMITTED) {
				return query.apply(templateOn(own));
			}
		}
		catch (SQLException ex) {
			throw outOfReach(ex);
		}
		return borrow(() -> onAnother(query), TIMEOUT);
	}

	/** Runs a statement on the connection of the transaction that has just ended. */
	<T> T onOwn(Function<JdbcTemplate, T> statement) throws SQLException {
		return on(own(), statement);
	}

	Connection own() throws SQLException {
		if (TransactionSynchronizationManager.getResource(this.dataSource) instanceof ConnectionHolder holder) {
			return holder.getConnection();
		}
		throw new SQLException("The transaction has no JDBC connection");
	}

	/**
	 * Runs work that takes a second connection. Not every pool replaces a broken one that
	 * is still held, and only another thread can wait for less than the pool's time-out.
	 */
	<T> T borrow(Callable<T> work, Duration timeout) {
		try {
			return inOwnThread(work).get(timeout.toMillis(), TimeUnit.MILLISECONDS);
		}
		catch (ExecutionException ex) {
			throw (ex.getCause() instanceof DataAccessException cause) ? cause : outOfReach(ex);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw outOfReach(ex);
		}
		catch (TimeoutException ex) {
			throw new ConcurrencyFailureException("Reading the table " + DecisionTable.NAME
					+ " on a second connection took longer than " + timeout.toMillis() + " ms. Try again.", ex);
		}
	}

	private <T> T onAnother(Function<JdbcTemplate, T> statement) {
		try (Connection connection = this.dataSource.getConnection()) {
			return on(connection, statement);
		}
		catch (SQLException ex) {
			throw outOfReach(ex);
		}
	}

	/** Copes with a pool that has auto-commit off. */
	private static <T> T on(Connection connection, Function<JdbcTemplate, T> statement) throws SQLException {
		if (connection.getAutoCommit()) {
			return statement.apply(templateOn(connection));
		}
		connection.rollback();
		try {
			T result = statement.apply(templateOn(connection));
			connection.commit();
			return result;
		}
		catch (RuntimeException ex) {
			connection.rollback();
			throw ex;
		}
	}

	static JdbcTemplate templateOn(Connection connection) {
		return new JdbcTemplate(new SingleConnectionDataSource(connection, true));
	}

	static DataAccessException outOfReach(Throwable cause) {
		return new DataAccessResourceFailureException(
				"Cannot reach the table " + DecisionTable.NAME + ": " + cause.getMessage(), cause);
	}

	/** Runs a rare call on a thread of its own, so that its caller can stop waiting. */
	static <T> Future<T> inOwnThread(Callable<T> call) {
		FutureTask<T> task = new FutureTask<>(call);
		Thread thread = new Thread(task, "redis-tx-timed-call");
		thread.setDaemon(true);
		thread.start();
		return task;
	}

}
