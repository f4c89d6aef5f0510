package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;

import javax.sql.DataSource;

import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.InvalidDataAccessResourceUsageException;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.support.JdbcUtils;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Chooses the connection for a statement that is no part of the user's transaction. A
 * thread that holds one does not queue for a second, since all of a pool's might be held
 * by threads that do the same.
 */
final class TableConnections {

	private static final Duration TIMEOUT = Duration.ofSeconds(2);

	private static final Duration SEARCH_TIMEOUT = Duration.ofSeconds(10);

	/** Set while the thread's transaction is over, but still has its connection. */
	private final ThreadLocal<@Nullable Boolean> ended = new ThreadLocal<>();

	private final TimedCalls searches = new TimedCalls();

	private final DataSource dataSource;

	private final DecisionTable table;

	private final TableDirectory directory;

	TableConnections(DataSource dataSource, DecisionTable table, TableDirectory directory) {
		this.dataSource = dataSource;
		this.table = table;
		this.directory = directory;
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

	/** The table of the thread's transaction. */
	TableLocation locateOwn() {
		try {
			TableLocation location = locateOrCreate(own());
			this.directory.visit(location);
			return location;
		}
		catch (SQLException ex) {
			throw outOfReach(this.table.name(), ex);
		}
	}

	private TableLocation locateOrCreate(Connection own) throws SQLException {
		try {
			return this.directory.locate(own);
		}
		catch (SQLException ex) {
			if (!String.valueOf(ex.getSQLState()).startsWith("42")) {
				throw ex;
			}
		}
		try {
			if (this.directory.isRouted()) {
				// The tenant may be so new that no round of recovery has seen it.
				timed(this.searches, this.table.name(), this.directory::refresh, TIMEOUT, TableConnections::drop);
			}
			return this.directory.locate(own);
		}
		catch (SQLException | ConcurrencyFailureException ex) {
			throw new InvalidDataAccessResourceUsageException(this.table.missing(own, ex).getMessage(), ex);
		}
	}

	/** Runs a statement that may be repeated, as a transaction of its own. */
	<T> T alone(TableLocation location, Work<T> statement) {
		if (this.ended.get() != null) {
			try {
				Optional<T> result = onOwn(location, statement);
				if (result.isPresent()) {
					return result.get();
				}
			}
			catch (SQLException | RuntimeException ignored) {
				// Another connection may still work.
			}
			return borrow(location, statement, TIMEOUT);
		}
		TableSite site = siteOf(location, SEARCH_TIMEOUT);
		try (Connection connection = connect(site, location)) {
			return onAnother(connection, site, location, statement);
		}
		catch (SQLException ex) {
			throw outOfReach(location, ex);
		}
	}

	/** Runs a query that must see all that is committed by now. */
	<T> T current(TableLocation location, Work<T> query) {
		if (this.ended.get() != null || !TransactionSynchronizationManager.hasResource(this.dataSource)) {
			return alone(location, query);
		}
		try {
			Connection own = own();
			if (!TransactionSynchronizationManager.isCurrentTransactionReadOnly()
					&& own.getTransactionIsolation() == Connection.TRANSACTION_READ_COMMITTED
					&& leadsTo(own, location)) {
				return query.run(own, this.table.name());
			}
		}
		catch (SQLException ex) {
			throw outOfReach(location, ex);
		}
		return borrow(location, query, TIMEOUT);
	}

	/** Runs a statement that ends by itself in less than {@link #TIMEOUT}, just once. */
	<T> T briefly(TableLocation location, Work<T> statement) {
		try {
			Optional<T> result = (this.ended.get() != null) ? onOwn(location, statement) : Optional.empty();
			return result.orElseGet(() -> borrow(location, statement, TIMEOUT));
		}
		catch (SQLException ex) {
			throw outOfReach(location, ex);
		}
	}

	/**
	 * Runs a statement on the connection of the transaction that has just ended.
	 * @return nothing if that connection is broken, read-only or leads elsewhere
	 */
	<T> Optional<T> onOwn(TableLocation location, Work<T> statement) throws SQLException {
		Connection own;
		try {
			own = own();
			if (TransactionSynchronizationManager.isCurrentTransactionReadOnly()) {
				return Optional.empty();
			}
			if (!own.getAutoCommit()) {
				own.rollback();
			}
			if (!leadsTo(own, location)) {
				return Optional.empty();
			}
		}
		catch (SQLException | RuntimeException ex) {
			return Optional.empty();
		}
		return Optional.of(on(own, location, this.table.name(), statement));
	}

	Connection own() throws SQLException {
		if (TransactionSynchronizationManager.getResource(this.dataSource) instanceof ConnectionHolder holder) {
			return holder.getConnection();
		}
		throw new SQLException("The transaction has no JDBC connection");
	}

	/**
	 * Runs a statement on a second connection. Not every pool replaces a broken one that
	 * is still held, so it does not wait for as long as the pool would.
	 */
	<T> T borrow(TableLocation location, Work<T> statement, Duration timeout) {
		TableSite site = siteOf(location, timeout);
		return timed(site.calls(), location, () -> {
			try (Connection connection = site.dataSource().getConnection()) {
				return onAnother(connection, site, location, statement);
			}
		}, timeout, TableConnections::drop);
	}

	private boolean leadsTo(Connection own, TableLocation location) {
		try {
			return location.isOnServerOf(own) && this.directory.locate(own).equals(location);
		}
		catch (SQLException | RuntimeException ex) {
			// Its database has no table, or a lazy proxy cannot choose one.
			return false;
		}
	}

	private TableSite siteOf(TableLocation location, Duration timeout) {
		TableSite site = this.directory.known(location);
		if (site == null) {
			timed(this.searches, location, this.directory::refresh, timeout, TableConnections::drop);
			site = this.directory.known(location);
		}
		if (site == null) {
			throw new DataAccessResourceFailureException(this.directory.unreachable(location));
		}
		return site;
	}

	/** One thread serves all tenants, so it does not wait long for one that is down. */
	private Connection connect(TableSite site, TableLocation location) throws SQLException {
		if (!this.directory.isRouted()) {
			return site.dataSource().getConnection();
		}
		if (site.calls().isStuck()) {
			throw new SQLException("Its DataSource gives no connection");
		}
		return timed(site.calls(), location, site.dataSource()::getConnection, TIMEOUT, JdbcUtils::closeConnection);
	}

	private <T> T onAnother(Connection connection, TableSite site, TableLocation location, Work<T> statement)
			throws SQLException {
		site.checkServerOf(connection);
		return on(connection, location, this.directory.nameOf(location), statement);
	}

	/** Copes with a pool that has auto-commit off. */
	private static <T> T on(Connection connection, TableLocation location, String name, Work<T> statement)
			throws SQLException {
		boolean usual = connection.getAutoCommit();
		boolean autoCommit = location.dialect().wantsAutoCommit(usual);
		if (!usual) {
			connection.rollback();
		}
		if (autoCommit != usual) {
			connection.setAutoCommit(autoCommit);
		}
		try {
			T result = statement.run(connection, name);
			if (!autoCommit) {
				connection.commit();
			}
			return result;
		}
		catch (SQLException | RuntimeException ex) {
			if (!autoCommit) {
				connection.rollback();
			}
			throw ex;
		}
		finally {
			if (autoCommit != usual) {
				connection.setAutoCommit(usual);
			}
		}
	}

	private static <T> T timed(TimedCalls calls, Object table, Callable<T> call, Duration timeout, Consumer<T> late) {
		try {
			return calls.call(call, timeout, late);
		}
		catch (ExecutionException ex) {
			throw (ex.getCause() instanceof DataAccessException cause) ? cause : outOfReach(table, ex);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw outOfReach(table, ex);
		}
		catch (TimeoutException ex) {
			throw new ConcurrencyFailureException("Reading the table " + table
					+ " on a second connection took longer than " + timeout.toMillis() + " ms. Try again.", ex);
		}
	}

	private static void drop(Object lateResult) {
	}

	private static DataAccessException outOfReach(Object table, Throwable cause) {
		return new DataAccessResourceFailureException("Cannot reach the table " + table + ": " + cause.getMessage(),
				cause);
	}

	/** Statements on a connection, where the table has this name. */
	interface Work<T> {

		T run(Connection connection, String table) throws SQLException;

	}

}
