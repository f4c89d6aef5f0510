package io.github.redistx.internal.spring.sql;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.SetupFailure;
import org.jspecify.annotations.Nullable;

import org.springframework.core.io.ByteArrayResource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.core.io.support.EncodedResource;
import org.springframework.jdbc.datasource.init.ScriptException;
import org.springframework.jdbc.datasource.init.ScriptUtils;

/**
 * Creates the decision table, and checks that it is there.
 *
 * @param name its name as it stands in SQL, with or without a schema
 * @param creation when it is created
 */
record DecisionTable(String name, TableCreation creation) {

	static final String COLUMNS = "id, address, redis_id, state, created, reason, content";

	private static final String NAME_IN_FILES = "redis_tx_decision";

	private static final Pattern NEEDS_NO_QUOTES = Pattern.compile("[a-z_][a-z0-9_]*");

	boolean hasSchema() {
		return this.name.contains(".");
	}

	/** The same table in a tenant's schema. */
	DecisionTable in(String schema, Dialect dialect) {
		String quoted = NEEDS_NO_QUOTES.matcher(schema).matches() ? schema : dialect.quote(schema);
		return new DecisionTable(quoted + "." + this.name, this.creation);
	}

	DecisionTable asItIs() {
		return new DecisionTable(this.name, TableCreation.NEVER);
	}

	/**
	 * Makes sure of the table.
	 * @throws MissingException if it is missing and is not to be created
	 */
	TableLocation open(Connection connection) throws SQLException {
		Exception missing = failureOf(connection, selectNothing());
		if (missing != null && isToBeCreated(connection)) {
			Exception failure = create(connection);
			// Another instance may have been quicker.
			missing = (failure != null && failureOf(connection, selectNothing()) != null) ? failure : null;
		}
		if (missing != null) {
			throw missing(connection, missing);
		}
		try {
			return TableLocation.of(connection, this.name);
		}
		finally {
			endTransaction(connection);
		}
	}

	/** Whether its name stands for this table in whichever schema the connection is. */
	boolean isTheOnlyOne(TableLocation found, Connection connection) throws SQLException {
		try {
			return hasSchema() || found.isTheOnlyOne(connection);
		}
		finally {
			endTransaction(connection);
		}
	}

	/**
	 * Whether the connection leads to a copy, whose records say nothing of what is left
	 * to do. Behind a proxy, each question goes to the primary.
	 */
	boolean isReadOnly(Connection connection) throws SQLException {
		if (connection.isReadOnly()) {
			return true;
		}
		if (Dialect.of(connection) == Dialect.MYSQL) {
			// An administrator may write to a replica too.
			try (Statement statement = connection.createStatement();
					ResultSet row = statement.executeQuery("select @@global.read_only from dual for update")) {
				if (row.next() && !row.getString(1).matches("0|OFF")) {
					return true;
				}
			}
			finally {
				endTransaction(connection);
			}
		}
		return failureOf(connection, selectNothing()) == null
				&& failureOf(connection, "update " + this.name + " set state = state where 1 = 0") != null
				// Or else the connection has just broken.
				&& failureOf(connection, selectNothing()) == null;
	}

	MissingException missing(Connection connection, Exception cause) throws SQLException {
		Dialect dialect = Dialect.of(connection);
		String file = "classpath:" + dialect.schemaFile() + (this.name.equals(NAME_IN_FILES) ? "" : " under this name");
		String start = "The table " + this.name + " is missing in "
				+ Objects.toString(connection.getCatalog(), "the database") + " at "
				+ JdbcUrls.serverOf(connection.getMetaData().getURL(), dialect);
		if (dialect == Dialect.OTHER) {
			return new MissingException(
					start + ", and redis.tx.jdbc.initialize-schema cannot create it in "
							+ connection.getMetaData().getDatabaseProductName() + ".",
					"Create it after the pattern of " + file + ", or set redis.tx.jdbc.enabled=false.", ddl(dialect),
					cause);
		}
		return new MissingException(start + ".",
				"Create it with " + file + ", or set redis.tx.jdbc.initialize-schema=always, which creates no schema."
						+ " To keep Redis out of SQL transactions, set redis.tx.jdbc.enabled=false.",
				ddl(dialect), cause);
	}

	private String ddl(Dialect dialect) {
		try {
			return new ClassPathResource(dialect.schemaFile(), DecisionTable.class.getClassLoader())
				.getContentAsString(StandardCharsets.UTF_8)
				.replace(NAME_IN_FILES, this.name);
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	private boolean isToBeCreated(Connection connection) throws SQLException {
		String url = String.valueOf(connection.getMetaData().getURL());
		return switch (this.creation) {
			case ALWAYS -> Dialect.of(connection) != Dialect.OTHER;
			case IF_EMBEDDED ->
				url.startsWith("jdbc:h2:") && !url.startsWith("jdbc:h2:tcp:") && !url.startsWith("jdbc:h2:ssl:");
			case NEVER -> false;
		};
	}

	private @Nullable Exception create(Connection connection) throws SQLException {
		Dialect dialect = Dialect.of(connection);
		try {
			ScriptUtils.executeSqlScript(connection,
					new EncodedResource(
							new ByteArrayResource(ddl(dialect).getBytes(StandardCharsets.UTF_8), dialect.schemaFile()),
							StandardCharsets.UTF_8));
			return null;
		}
		catch (ScriptException ex) {
			return ex;
		}
		finally {
			if (!connection.getAutoCommit()) {
				connection.commit();
			}
		}
	}

	private String selectNothing() {
		return "select " + COLUMNS + " from " + this.name + " where 1 = 0";
	}

	private static @Nullable Exception failureOf(Connection connection, String sql) throws SQLException {
		try (Statement statement = connection.createStatement()) {
			statement.execute(sql);
			return null;
		}
		catch (SQLException ex) {
			return ex;
		}
		finally {
			endTransaction(connection);
		}
	}

	private static void endTransaction(Connection connection) throws SQLException {
		if (!connection.getAutoCommit()) {
			connection.rollback();
		}
	}

	/** A database answers, but has no such table. */
	@SuppressWarnings("serial")
	static final class MissingException extends SetupFailure.BadStateException {

		private final String ddl;

		MissingException(String problem, String remedy, String ddl, Throwable cause) {
			super(problem, remedy, cause);
			this.ddl = ddl;
		}

		/** The message is one line of a log, so only this has the DDL. */
		@Override
		public String remedy() {
			return "%s%n%n%s".formatted(super.remedy(), this.ddl.strip());
		}

	}

}
