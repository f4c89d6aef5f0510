package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.PreparedStatement;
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
import java.util.stream.Stream;

import javax.sql.DataSource;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.SqlParameterValue;

/**
 * Decisions as rows. A row is added in the user's transaction. All else is independent of
 * that transaction, and sees only the rows for this Redis.
 */
final class JdbcDecisionLog implements DecisionLog {

	private static final String TABLE = DecisionTable.NAME;

	private static final String INSERT = "insert into " + TABLE + " (" + DecisionTable.COLUMNS
			+ ") values (?, ?, ?, ?, ?, ?, ?)";

	private static final String SELECT = "select id, state, created, reason, content from " + TABLE;

	private static final String OURS = " where (address = ? or redis_id in (?, ?))";

	private static final int LONGEST_REASON = 1000;

	private final DataSource dataSource;

	private final JdbcTemplate inTransaction;

	private final TableConnections connections;

	private final RecordAddress destination;

	private final Duration timeout;

	JdbcDecisionLog(DataSource dataSource, TableConnections connections, RecordAddress destination, Duration timeout) {
		this.dataSource = dataSource;
		this.inTransaction = new JdbcTemplate(dataSource);
		this.connections = connections;
		this.destination = destination;
		this.timeout = timeout;
	}

	@Override
	public String name() {
		return "sql";
	}

	@Override
	public boolean settleAbandoned(String id) {
		return this.connections.borrow(() -> isTaken(id), Duration.ofSeconds(2));
	}

	@Override
	public List<Decision> listDecidedNow(int most) {
		return list(Decision.State.DECIDED, most);
	}

	@Override
	public void add(Decision decision) {
		String identity = this.destination.establishIdentity();
		this.inTransaction.update(INSERT, (insert) -> fill(insert, decision, identity));
	}

	@Override
	public boolean settle(String id) {
		try {
			// A session that still answers has finished with its COMMIT.
			return this.connections
				.onOwn((jdbc) -> !jdbc.queryForList("select id from " + TABLE + " where id = ?", id).isEmpty());
		}
		catch (SQLException | RuntimeException ex) {
			return this.connections.borrow(() -> isTaken(id), this.timeout);
		}
	}

	/** An insert waits for the transaction that holds the same id, however long. */
	private boolean isTaken(String id) {
		try (Connection connection = this.dataSource.getConnection();
				PreparedStatement insert = connection.prepareStatement(INSERT)) {
			boolean autoCommit = connection.getAutoCommit();
			// H2 keeps a statement's time-out for the whole session.
			int usual = insert.getQueryTimeout();
			connection.setAutoCommit(false);
			try {
				insert.setQueryTimeout((int) Math.max(1, this.timeout.toSeconds()));
				fill(insert, new Decision(id, Decision.State.FINISHED, Instant.EPOCH, null, Bytes.EMPTY), "");
				insert.executeUpdate();
				return false;
			}
			catch (SQLException ex) {
				// The class of integrity violations, of which only the key can be one.
				if (String.valueOf(ex.getSQLState()).startsWith("23")) {
					return true;
				}
				throw ex;
			}
			finally {
				connection.rollback();
				insert.setQueryTimeout(usual);
				connection.setAutoCommit(autoCommit);
			}
		}
		catch (SQLException ex) {
			throw TableConnections.outOfReach(ex);
		}
	}

	@Override
	public List<Decision> list(Decision.State state, int most) {
		if (!this.destination.isIdentified() && state != Decision.State.FINISHED && hasOtherAddresses()) {
			this.destination.learnIdentity();
		}
		Object[] args = ours(state.name());
		return this.connections.current((jdbc) -> {
			jdbc.setMaxRows(most);
			return jdbc.query(SELECT + OURS + " and state = ? order by created", JdbcDecisionLog::decision, args);
		});
	}

	/** Without such rows, the identity makes no difference and Redis is not asked. */
	private boolean hasOtherAddresses() {
		return count(" where address <> ?", this.destination.address()) > 0;
	}

	@Override
	public int count(Decision.State state) {
		return count(OURS + " and state = ?", ours(state.name()));
	}

	private int count(String where, Object... args) {
		return this.connections.current((jdbc) -> Objects
			.requireNonNull(jdbc.queryForObject("select count(*) from " + TABLE + where, Integer.class, args)));
	}

	@Override
	public @Nullable Decision find(String id) {
		Object[] args = ours(id);
		List<Decision> found = this.connections
			.current((jdbc) -> jdbc.query(SELECT + OURS + " and id = ?", JdbcDecisionLog::decision, args));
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
		return this.connections.alone((jdbc) -> jdbc.update(
				"update " + TABLE + " set state = ?, reason = ?" + OURS + " and state = ? and " + among(ids), args));
	}

	@Override
	public void remove(Collection<String> ids) {
		this.connections.alone((jdbc) -> jdbc.update("delete from " + TABLE + " where " + among(ids), ids.toArray()));
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof JdbcDecisionLog log && this.dataSource.equals(log.dataSource);
	}

	@Override
	public int hashCode() {
		return this.dataSource.hashCode();
	}

	private void fill(PreparedStatement insert, Decision decision, String identity) throws SQLException {
		insert.setString(1, decision.id());
		insert.setString(2, this.destination.address());
		insert.setString(3, identity);
		insert.setString(4, decision.state().name());
		insert.setLong(5, decision.created().toEpochMilli());
		insert.setString(6, decision.note());
		insert.setBytes(7, decision.content().array());
	}

	private Object[] ours(String more) {
		return new Object[] { this.destination.address(), this.destination.identity(),
				this.destination.formerIdentity(), more };
	}

	private static String among(Collection<String> ids) {
		return "id in (" + String.join(", ", Collections.nCopies(ids.size(), "?")) + ")";
	}

	private static Decision decision(ResultSet row, int index) throws SQLException {
		return new Decision(row.getString("id"), Decision.State.valueOf(row.getString("state")),
				Instant.ofEpochMilli(row.getLong("created")), row.getString("reason"),
				Bytes.of(row.getBytes("content")));
	}

}
