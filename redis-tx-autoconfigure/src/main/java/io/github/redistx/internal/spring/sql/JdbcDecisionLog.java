package io.github.redistx.internal.spring.sql;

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
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.spring.sql.TableConnections.Work;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.SqlParameterValue;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.util.StringUtils;

/**
 * Decisions as the rows of one table. A row is added in the user's transaction. All else
 * is independent of that transaction, and sees only the rows for this Redis.
 */
final class JdbcDecisionLog implements DecisionLog {

	private static final Log logger = LogFactory.getLog(JdbcDecisionLog.class);

	private static final String COLUMNS = "id, state, created, reason, content, address, redis_id";

	private static final String OURS = "(address = ? or redis_id in (?, ?))";

	private static final int LONGEST_REASON = 1000;

	private static final Duration WAIT_FOR_ABANDONED = Duration.ofSeconds(1);

	private final Shared shared;

	private final TableConnections connections;

	private final RecordAddress destination;

	private final Supplier<TableLocation> location;

	JdbcDecisionLog(Shared shared, Supplier<TableLocation> location) {
		this.shared = shared;
		this.connections = shared.connections();
		this.destination = shared.destination();
		this.location = location;
	}

	@Override
	public String name() {
		return location().digest();
	}

	@Override
	public void add(Decision decision) {
		// From here on, other threads must know which table it is.
		location();
		String identity = this.destination.establishIdentity();
		this.shared.inTransaction()
			.update(RecordInsert.into(this.shared.table()),
					(insert) -> RecordInsert.fill(insert, decision, this.destination.address(), identity));
	}

	@Override
	public boolean settle(String id) {
		try {
			// A session that still answers has finished with its COMMIT.
			Optional<List<Row>> rows = this.connections.onOwn(location(), byId(id));
			if (rows.isPresent()) {
				return !rows.get().isEmpty();
			}
		}
		catch (SQLException | RuntimeException ignored) {
			// The probe waits for a COMMIT that is still on its way.
		}
		return this.connections.borrow(location(), probe(id, this.shared.timeout()), this.shared.timeout());
	}

	@Override
	public boolean settleAbandoned(String id) {
		return this.connections.briefly(location(), probe(id, WAIT_FOR_ABANDONED));
	}

	private Work<Boolean> probe(String id, Duration timeout) {
		return (connection, table) -> {
			try {
				return RecordInsert.isTaken(connection, table, id, timeout);
			}
			catch (SQLException ex) {
				// Whatever the violation was, a row that can be read is committed.
				if (location().dialect().isViolation(ex) && !byId(id).run(connection, table).isEmpty()) {
					return true;
				}
				throw ex;
			}
		};
	}

	@Override
	public List<Decision> list(Decision.State state, int most) {
		if (state == Decision.State.FINISHED) {
			// Their markers and rows would stay for as long as a replica lags.
			return decisions(onPrimary(OURS + " and state = ?", most, ours(state)));
		}
		// Without rows for other addresses, the identity makes no difference.
		if (!this.destination.isIdentified() && count("address <> ?", this.destination.address()) > 0) {
			this.destination.learnIdentity();
		}
		return decisions(anywhere(OURS + " and state = ?", most, ours(state)));
	}

	@Override
	public List<Decision> listDecidedNow(int most) {
		if (!this.destination.isIdentified()
				&& !decisions(onPrimary("address <> ?", 1, this.destination.address())).isEmpty()) {
			this.destination.learnIdentity();
		}
		return decisions(onPrimary(OURS + " and state = ?", most, ours(Decision.State.DECIDED)));
	}

	@Override
	public int count(Decision.State state) {
		return count(OURS + " and state = ?", ours(state));
	}

	private int count(String condition, Object... args) {
		return this.connections.current(location(), (connection, table) -> Objects.requireNonNull(templateOn(connection)
			.queryForObject("select count(*) from " + table + " where " + condition, Integer.class, args)));
	}

	@Override
	public @Nullable Decision find(String id) {
		List<Row> found = this.connections.current(location(), byId(id));
		return found.stream().filter(this::isOurs).map(Row::decision).filter(this::isOriginal).findFirst().orElse(null);
	}

	private boolean isOurs(Row row) {
		if (row.address().equals(this.destination.address())) {
			return true;
		}
		if (!this.destination.isIdentified()) {
			this.destination.learnIdentity();
		}
		return row.identity().equals(this.destination.identity())
				|| row.identity().equals(this.destination.formerIdentity());
	}

	@Override
	public int move(Collection<String> ids, Decision.State from, Decision.State to, @Nullable String reason) {
		String shortened = StringUtils.hasLength(reason)
				? reason.substring(0, Math.min(reason.length(), LONGEST_REASON)) : null;
		// A record that is applied keeps its origin.
		String note = (to == Decision.State.FINISHED) ? "coalesce(?, reason)" : "?";
		Object[] args = Stream
			.of(new @Nullable Object[] { to.name(), new SqlParameterValue(Types.VARCHAR, shortened) }, ours(from),
					ids.toArray())
			.flatMap(Arrays::stream)
			.toArray();
		return this.connections.alone(location(), (connection, table) -> templateOn(connection).update("update " + table
				+ " set state = ?, reason = " + note + " where " + OURS + " and state = ? and " + among(ids), args));
	}

	@Override
	public void remove(Collection<String> ids) {
		this.connections.alone(location(), (connection, table) -> templateOn(connection)
			.update("delete from " + table + " where " + among(ids), ids.toArray()));
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof JdbcDecisionLog log && location().equals(log.location());
	}

	@Override
	public int hashCode() {
		return location().hashCode();
	}

	private TableLocation location() {
		return this.location.get();
	}

	private List<Decision> decisions(Work<List<Row>> query) {
		return this.connections.current(location(), query)
			.stream()
			.map(Row::decision)
			.filter(this::isOriginal)
			.toList();
	}

	/**
	 * A router's target that takes writes may still be a replica of another, whose
	 * records it shows when they are long done.
	 */
	private boolean isOriginal(Decision decision) {
		return decision.origin()
			.filter((origin) -> !origin.equals(name()) && this.shared.isKnownTable().test(origin))
			.isEmpty();
	}

	/** A query that a proxy may send to a replica. */
	private static Work<List<Row>> anywhere(String condition, int most, Object... args) {
		return (connection, table) -> query(connection,
				"select " + COLUMNS + " from " + table + " where " + condition + " order by created", most, args);
	}

	private Work<List<Row>> byId(String id) {
		return onPrimary("id = ?", 1, id);
	}

	private Work<List<Row>> onPrimary(String condition, int most, Object... args) {
		Dialect dialect = location().dialect();
		if (this.shared.lacksLockingClause().get() && dialect == Dialect.OTHER) {
			return anywhere(condition, most, args);
		}
		return (connection, table) -> {
			try {
				return query(connection, dialect.selectOnPrimary(COLUMNS, table, condition, most), most, args);
			}
			catch (DataAccessException ex) {
				if (dialect != Dialect.OTHER || !isUnknownSyntax(ex)) {
					throw ex;
				}
				List<Row> rows = anywhere(condition, most, args).run(connection, table);
				if (this.shared.lacksLockingClause().compareAndSet(false, true)) {
					logger.warn("The database refuses FOR UPDATE in a query of " + table
							+ ". Make sure that no proxy sends the queries of this table to a replica.");
				}
				return rows;
			}
		};
	}

	private static boolean isUnknownSyntax(DataAccessException failure) {
		return failure.getCause() instanceof SQLException cause
				&& (cause.getSQLState() == null || cause.getSQLState().matches("(42|37|0A).*"));
	}

	private static List<Row> query(Connection connection, String sql, int most, Object... args) {
		JdbcTemplate jdbc = templateOn(connection);
		jdbc.setMaxRows(most);
		return jdbc.query(sql, JdbcDecisionLog::row, args);
	}

	private static JdbcTemplate templateOn(Connection connection) {
		return new JdbcTemplate(new SingleConnectionDataSource(connection, true));
	}

	private Object[] ours(Decision.State state) {
		return new Object[] { this.destination.address(), this.destination.identity(),
				this.destination.formerIdentity(), state.name() };
	}

	private static String among(Collection<String> ids) {
		return "id in (" + String.join(", ", Collections.nCopies(ids.size(), "?")) + ")";
	}

	private static Row row(ResultSet row, int index) throws SQLException {
		return new Row(new Decision(row.getString("id"), Decision.State.valueOf(row.getString("state")),
				Instant.ofEpochMilli(row.getLong("created")), row.getString("reason"),
				Bytes.of(row.getBytes("content"))), row.getString("address"), row.getString("redis_id"));
	}

	private record Row(Decision decision, String address, String identity) {
	}

	/**
	 * What the logs of one transaction manager have in common.
	 *
	 * @param table the table's name in a user's transaction
	 * @param inTransaction runs statements in that transaction
	 * @param connections runs all others
	 * @param destination the Redis that the records are for
	 * @param timeout how long to wait for a COMMIT whose reply is lost
	 * @param isKnownTable whether a name is that of a table which recovery reaches
	 * @param lacksLockingClause set once an unknown database has refused one
	 */
	record Shared(String table, JdbcTemplate inTransaction, TableConnections connections, RecordAddress destination,
			Duration timeout, Predicate<String> isKnownTable, AtomicBoolean lacksLockingClause) {
	}

}
