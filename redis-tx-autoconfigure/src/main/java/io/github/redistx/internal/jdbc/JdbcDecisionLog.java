package io.github.redistx.internal.jdbc;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;

import javax.sql.DataSource;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.SqlParameterValue;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/**
 * Decisions as rows. A row is added in the user's transaction. All else runs on a
 * connection of its own, whatever transaction the thread is in, and sees only the rows
 * for this Redis.
 */
final class JdbcDecisionLog implements DecisionLog {

	private static final String TABLE = DecisionTable.NAME;

	private static final String INSERT = "insert into " + TABLE + " (" + DecisionTable.COLUMNS
			+ ") values (?, ?, ?, ?, ?, null, ?)";

	private static final String SELECT = "select id, state, created, reason, content from " + TABLE;

	private static final String OURS = " where (address = ? or redis_id = ?)";

	private static final int LONGEST_REASON = 1000;

	private final DataSource dataSource;

	private final JdbcTemplate inTransaction;

	private final Destination destination;

	private final int timeoutSeconds;

	JdbcDecisionLog(DataSource dataSource, Destination destination, Duration timeout) {
		this.dataSource = dataSource;
		this.inTransaction = new JdbcTemplate(dataSource);
		this.destination = destination;
		this.timeoutSeconds = (int) Math.max(1, timeout.toSeconds());
	}

	@Override
	public void add(Decision decision) {
		insert(this.inTransaction, decision);
	}

	@Override
	public boolean settle(String id) {
		try {
			// A session that still answers has finished with its COMMIT, one way or the
			// other.
			return on(DataSourceUtils.getConnection(this.dataSource),
					(jdbc) -> !jdbc.queryForList("select id from " + TABLE + " where id = ?", id).isEmpty());
		}
		catch (SQLException | RuntimeException ex) {
			return isTaken(id);
		}
	}

	/**
	 * An insert waits for the transaction that holds the same id, however late that ends.
	 */
	private boolean isTaken(String id) {
		try (Connection connection = this.dataSource.getConnection()) {
			boolean autoCommit = connection.getAutoCommit();
			connection.setAutoCommit(false);
			try {
				insert(templateOn(connection),
						new Decision(id, Decision.State.FINISHED, Instant.EPOCH, null, Bytes.EMPTY));
				return false;
			}
			catch (DuplicateKeyException ex) {
				return true;
			}
			finally {
				connection.rollback();
				connection.setAutoCommit(autoCommit);
			}
		}
		catch (SQLException ex) {
			throw outOfReach(ex);
		}
	}

	@Override
	public List<Decision> list(Decision.State state, int most) {
		Object[] args = ours(state.name());
		return alone((jdbc) -> {
			jdbc.setMaxRows(most);
			return jdbc.query(SELECT + OURS + " and state = ? order by created", JdbcDecisionLog::decision, args);
		});
	}

	@Override
	public int count(Decision.State state) {
		Object[] args = ours(state.name());
		return alone((jdbc) -> Objects.requireNonNull(
				jdbc.queryForObject("select count(*) from " + TABLE + OURS + " and state = ?", Integer.class, args)));
	}

	@Override
	public @Nullable Decision find(String id) {
		Object[] args = ours(id);
		List<Decision> found = alone(
				(jdbc) -> jdbc.query(SELECT + OURS + " and id = ?", JdbcDecisionLog::decision, args));
		return found.isEmpty() ? null : found.get(0);
	}

	@Override
	public int move(Collection<String> ids, Decision.State from, Decision.State to, @Nullable String reason) {
		String shortened = (reason != null) ? reason.substring(0, Math.min(reason.length(), LONGEST_REASON)) : null;
		Object[] args = Stream
			.of(new @Nullable Object[] { to.name(), new SqlParameterValue(Types.VARCHAR, shortened) },
					ours(from.name()), ids.toArray())
			.flatMap(Arrays::stream)
			.toArray();
		return alone((jdbc) -> jdbc.update(
				"update " + TABLE + " set state = ?, reason = ?" + OURS + " and state = ? and " + among(ids), args));
	}

	@Override
	public void remove(Collection<String> ids) {
		alone((jdbc) -> jdbc.update("delete from " + TABLE + " where " + among(ids), ids.toArray()));
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof JdbcDecisionLog log && this.dataSource.equals(log.dataSource);
	}

	@Override
	public int hashCode() {
		return this.dataSource.hashCode();
	}

	private void insert(JdbcTemplate jdbc, Decision decision) {
		jdbc.update(INSERT, decision.id(), this.destination.address(), this.destination.identity(),
				decision.state().name(), decision.created().toEpochMilli(), decision.content().array());
	}

	private Object[] ours(String more) {
		return new Object[] { this.destination.address(), this.destination.identity(), more };
	}

	private <T> T alone(Function<JdbcTemplate, T> statement) {
		try (Connection connection = this.dataSource.getConnection()) {
			return on(connection, statement);
		}
		catch (SQLException ex) {
			throw outOfReach(ex);
		}
	}

	/**
	 * Runs a statement as a transaction of its own, also where the pool has auto-commit
	 * off.
	 */
	private <T> T on(Connection connection, Function<JdbcTemplate, T> statement) throws SQLException {
		if (connection.getAutoCommit()) {
			return statement.apply(templateOn(connection));
		}
		connection.rollback();
		try {
			return statement.apply(templateOn(connection));
		}
		finally {
			connection.commit();
		}
	}

	private JdbcTemplate templateOn(Connection connection) {
		JdbcTemplate jdbc = new JdbcTemplate(new SingleConnectionDataSource(connection, true));
		jdbc.setQueryTimeout(this.timeoutSeconds);
		return jdbc;
	}

	private static String among(Collection<String> ids) {
		return "id in (" + String.join(", ", Collections.nCopies(ids.size(), "?")) + ")";
	}

	private static Decision decision(ResultSet row, int index) throws SQLException {
		return new Decision(row.getString("id"), Decision.State.valueOf(row.getString("state")),
				Instant.ofEpochMilli(row.getLong("created")), row.getString("reason"),
				Bytes.of(row.getBytes("content")));
	}

	private static DataAccessException outOfReach(SQLException cause) {
		return new DataAccessResourceFailureException("Cannot reach the table " + TABLE + ": " + cause.getMessage(),
				cause);
	}

}
