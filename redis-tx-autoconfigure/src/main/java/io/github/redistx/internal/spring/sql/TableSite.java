package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

import javax.sql.DataSource;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/** A way to a decision table that any thread can take, and what was last found there. */
final class TableSite {

	private static final Log logger = LogFactory.getLog(TableSite.class);

	/**
	 * After a failover, a replica and its primary have changed places. And a new tenant
	 * may bring a second table.
	 */
	private static final Duration FINDINGS_LIFE = Duration.ofSeconds(30);

	private final DataSource dataSource;

	private final @Nullable String schema;

	private final TimedCalls calls;

	/** Some drivers name the current primary in their URL, which a failover changes. */
	private final Set<TableLocation> aliases = ConcurrentHashMap.newKeySet();

	private volatile @Nullable TableLocation location;

	private volatile @Nullable TableLocation lastFound;

	private volatile @Nullable Exception problem;

	private volatile boolean replica;

	private volatile boolean sole;

	private @Nullable CompletableFuture<?> examination;

	private long examined = System.nanoTime();

	TableSite(DataSource dataSource, @Nullable String schema, TimedCalls calls) {
		this.dataSource = dataSource;
		this.schema = schema;
		this.calls = calls;
	}

	DataSource dataSource() {
		return this.dataSource;
	}

	TimedCalls calls() {
		return this.calls;
	}

	/** Null until a table is found, and for a replica. */
	@Nullable TableLocation location() {
		return this.location;
	}

	/** Its table, if no other schema there has one of that name. */
	@Nullable TableLocation soleTable() {
		return this.sole ? this.location : null;
	}

	boolean isReplica() {
		return this.replica;
	}

	DecisionTable.@Nullable MissingException missingTable() {
		return (this.problem instanceof DecisionTable.MissingException missing) ? missing : null;
	}

	/** What the same table was called earlier. */
	Set<TableLocation> aliases() {
		return this.aliases;
	}

	/**
	 * If a connection leads to a new server, the site is examined anew before any use.
	 */
	void checkServerOf(Connection connection) throws SQLException {
		TableLocation current = this.location;
		if (current != null && current.isOnServerOf(connection)) {
			return;
		}
		for (TableLocation alias : this.aliases) {
			if (alias.isOnServerOf(connection)) {
				return;
			}
		}
		this.location = null;
		throw new SQLException("Its DataSource now leads to another server");
	}

	/** Starts an examination on another thread, if one is due and none is under way. */
	synchronized void examineSoon(DecisionTable table, Scrutiny scrutiny) {
		boolean known = this.location != null || this.replica;
		boolean mayHaveChanged = (this.schema == null || this.replica)
				&& System.nanoTime() - this.examined > FINDINGS_LIFE.toNanos();
		if ((!known || mayHaveChanged) && (this.examination == null || this.examination.isDone())) {
			this.examined = System.nanoTime();
			this.examination = TimedCalls.start(() -> {
				examine(table, scrutiny);
				return true;
			});
		}
	}

	/**
	 * Waits for a table that is not known yet, until its examination is so old.
	 * @return whether there is no more to wait for
	 */
	boolean await(Duration patience) {
		CompletableFuture<?> running;
		long deadline;
		synchronized (this) {
			running = this.examination;
			deadline = this.examined + patience.toNanos();
		}
		try {
			if (running != null && this.location == null && !this.replica) {
				running.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
			}
			return true;
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			return false;
		}
		catch (ExecutionException | TimeoutException ex) {
			// One that has been down before is not waited for.
			return this.problem != null;
		}
	}

	/** Finds or creates the table. A database that is down keeps what is known of it. */
	void examine(DecisionTable table, Scrutiny scrutiny) {
		try (Connection connection = this.dataSource.getConnection()) {
			DecisionTable here = (this.schema != null) ? table.in(this.schema, Dialect.of(connection)) : table;
			boolean copy = scrutiny.amongOthers() && here.isReadOnly(connection);
			if (copy && !this.replica && scrutiny.reports()) {
				logger.info("Recovery leaves out the table " + here.name() + " at "
						+ JdbcUrls.serverOf(connection.getMetaData().getURL(), Dialect.of(connection))
						+ ", which is read-only");
			}
			this.replica = copy;
			TableLocation found = copy ? null : remember(here.open(connection));
			this.sole = found != null && !scrutiny.amongOthers() && here.isTheOnlyOne(found, connection);
			this.location = found;
			this.problem = null;
		}
		catch (SQLException | RuntimeException ex) {
			Exception earlier = this.problem;
			this.problem = ex;
			if (scrutiny.reports() && (earlier == null || !earlier.getClass().equals(ex.getClass()))) {
				report(table, ex, scrutiny.amongOthers());
			}
		}
	}

	private TableLocation remember(TableLocation found) {
		TableLocation earlier = this.lastFound;
		if (earlier != null && earlier.differsInServerAlone(found)) {
			this.aliases.add(earlier);
		}
		this.lastFound = found;
		return found;
	}

	private static void report(DecisionTable table, Exception problem, boolean amongOthers) {
		if (problem instanceof DecisionTable.MissingException) {
			if (amongOthers) {
				logger.warn("Transactions that write to Redis will fail in one database. " + problem.getMessage());
			}
		}
		else {
			logger.warn("Cannot check the table " + table.name() + " now: " + problem.getMessage()
					+ ((problem instanceof SQLException) ? "" : ". If the DataSource needs a tenant,"
							+ " list the tenants' own in a bean of the type io.github.redistx.Tenants."));
		}
	}

	/**
	 * How a site is examined.
	 *
	 * @param amongOthers whether there are several, so that this one may be a replica
	 * @param reports whether a problem is worth a warning
	 */
	record Scrutiny(boolean amongOthers, boolean reports) {
	}

}
