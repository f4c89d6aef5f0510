package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;

import org.jspecify.annotations.Nullable;

/**
 * Tells which table a transaction's connection leads to. A router's key may have changed
 * since it gave the connection, and the application may have switched the schema, so only
 * the connection can say. Where there is just one table, it is seldom asked.
 */
final class TableLocator {

	/** So long, a second schema with the table may go unnoticed if nobody lists it. */
	private static final Duration ANSWER_LIFE = Duration.ofSeconds(2);

	private final DecisionTable table;

	private final TableDirectory directory;

	private volatile @Nullable Answer last;

	private volatile boolean ambiguous;

	TableLocator(DecisionTable table, TableDirectory directory) {
		this.table = table;
		this.directory = directory;
	}

	TableLocation locate(Connection connection) throws SQLException {
		if (this.ambiguous || this.directory.isRouted()) {
			return TableLocation.of(connection, this.table.name());
		}
		String url = String.valueOf(connection.getMetaData().getURL());
		String catalog = connection.getCatalog();
		Answer answer = this.last;
		if (answer != null && answer.url().equals(url) && Objects.equals(answer.catalog(), catalog)
				&& System.nanoTime() - answer.given() < ANSWER_LIFE.toNanos()) {
			return answer.location();
		}
		TableLocation location = TableLocation.of(connection, this.table.name());
		if (this.table.hasSchema() || location.isTheOnlyOne(connection)) {
			this.last = new Answer(url, catalog, location, System.nanoTime());
		}
		else {
			this.ambiguous = true;
		}
		return location;
	}

	private record Answer(String url, @Nullable String catalog, TableLocation location, long given) {
	}

}
