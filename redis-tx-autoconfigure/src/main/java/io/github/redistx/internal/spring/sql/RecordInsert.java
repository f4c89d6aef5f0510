package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.model.Bytes;

import org.springframework.util.StringUtils;

/** The INSERT of a record, and its use as a probe for another session's. */
final class RecordInsert {

	/** Not empty, because some databases take that for NULL. */
	private static final String FILLER = "probe";

	private RecordInsert() {
	}

	static String into(String table) {
		return "insert into " + table + " (" + DecisionTable.COLUMNS + ") values (?, ?, ?, ?, ?, ?, ?)";
	}

	static void fill(PreparedStatement insert, Decision decision, String address, String identity) throws SQLException {
		insert.setString(1, decision.id());
		insert.setString(2, address);
		insert.setString(3, identity);
		insert.setString(4, decision.state().name());
		insert.setLong(5, decision.created().toEpochMilli());
		insert.setString(6, StringUtils.hasLength(decision.note()) ? decision.note() : null);
		insert.setBytes(7, decision.content().array());
	}

	/**
	 * Inserts the id and rolls back. That waits for a transaction that has inserted the
	 * same id, and only a primary can answer it.
	 * @return whether the id is a duplicate key
	 * @throws SQLException after the time-out, and for any other violation
	 */
	static boolean isTaken(Connection connection, String table, String id, Duration timeout) throws SQLException {
		Dialect dialect = Dialect.of(connection);
		if (dialect != Dialect.H2) {
			return probe(connection, dialect, table, id, (int) Math.max(1, timeout.toSeconds()));
		}
		// H2 does not apply a statement's time-out to the wait for a lock.
		try (Statement session = connection.createStatement()) {
			int usual;
			try (ResultSet row = session.executeQuery("select lock_timeout()")) {
				row.next();
				usual = row.getInt(1);
			}
			session.execute("set lock_timeout " + Math.max(1000, timeout.toMillis()));
			try {
				return probe(connection, dialect, table, id, 0);
			}
			finally {
				session.execute("set lock_timeout " + usual);
			}
		}
	}

	private static boolean probe(Connection connection, Dialect dialect, String table, String id, int seconds)
			throws SQLException {
		boolean autoCommit = connection.getAutoCommit();
		connection.setAutoCommit(false);
		try (PreparedStatement insert = connection.prepareStatement(into(table))) {
			if (seconds > 0) {
				insert.setQueryTimeout(seconds);
			}
			fill(insert, new Decision(id, Decision.State.FINISHED, Instant.EPOCH, null, Bytes.of(FILLER)), FILLER,
					FILLER);
			insert.executeUpdate();
			return false;
		}
		catch (SQLException ex) {
			if (dialect.isDuplicateKey(ex)) {
				return true;
			}
			throw ex;
		}
		finally {
			connection.rollback();
			connection.setAutoCommit(autoCommit);
		}
	}

}
