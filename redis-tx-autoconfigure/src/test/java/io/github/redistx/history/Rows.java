package io.github.redistx.history;

import java.sql.ResultSet;
import java.util.List;

import javax.sql.DataSource;

import io.github.redistx.history.Transaction.RowUpdate;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementCreator;

/** A few SQL rows, each of which counts its updates and knows its last two writers. */
final class Rows {

	static final int COUNT = 6;

	private static final String UPDATE = "update counters set version = version + 1, previous = writer, writer = ? where id = ?";

	private final JdbcTemplate jdbc;

	Rows(DataSource dataSource) {
		this.jdbc = new JdbcTemplate(dataSource);
	}

	void create() {
		this.jdbc.execute("create table counters (id int primary key, version bigint, previous bigint, writer bigint)");
		for (int row = 0; row < COUNT; row++) {
			this.jdbc.update("insert into counters values (?, 0, 0, 0)", row);
		}
	}

	RowUpdate update(int row, long writer) {
		PreparedStatementCreator returning = (connection) -> connection.prepareStatement(UPDATE,
				new String[] { "version", "previous" });
		return this.jdbc.execute(returning, (statement) -> {
			statement.setLong(1, writer);
			statement.setInt(2, row);
			statement.executeUpdate();
			try (ResultSet updated = statement.getGeneratedKeys()) {
				updated.next();
				return new RowUpdate(row, updated.getLong(1), updated.getLong(2));
			}
		});
	}

	List<Long> lastWriters() {
		return this.jdbc.queryForList("select writer from counters where version > 0", Long.class);
	}

}
