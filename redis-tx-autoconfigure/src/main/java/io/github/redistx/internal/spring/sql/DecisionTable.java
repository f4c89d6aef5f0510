package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Objects;

import javax.sql.DataSource;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.datasource.init.ScriptException;
import org.springframework.jdbc.datasource.init.ScriptUtils;
import org.springframework.jdbc.support.JdbcUtils;

/** Creates the decision table, and checks that it is there. */
public final class DecisionTable {

	static final String NAME = "redis_tx_decision";

	static final String COLUMNS = "id, address, redis_id, state, created, reason, content";

	private static final Log logger = LogFactory.getLog(DecisionTable.class);

	private static final Map<String, String> PLATFORMS = Map.of("H2", "h2", "PostgreSQL", "postgresql", "MySQL",
			"mysql", "MariaDB", "mysql");

	private DecisionTable() {
	}

	/**
	 * Makes sure of the table. A database that is down is no reason not to start.
	 * @throws IllegalStateException if the table is missing and is not to be created, or
	 * if the data source cannot choose a database
	 */
	static void open(DataSource dataSource, Creation creation) {
		try (Connection connection = connect(dataSource)) {
			open(connection, creation);
		}
		catch (SQLException ex) {
			logger.warn("Cannot check the table " + NAME + " now: " + ex.getMessage());
		}
	}

	static boolean exists(DataSource dataSource) {
		try (Connection connection = connect(dataSource)) {
			return probe(connection) == null;
		}
		catch (SQLException | IllegalStateException ex) {
			return false;
		}
	}

	private static Connection connect(DataSource dataSource) throws SQLException {
		Connection connection = null;
		try {
			connection = dataSource.getConnection();
			// A lazy proxy connects only now.
			connection.getMetaData();
			return connection;
		}
		catch (SQLException ex) {
			JdbcUtils.closeConnection(connection);
			throw ex;
		}
		catch (RuntimeException ex) {
			JdbcUtils.closeConnection(connection);
			throw new IllegalStateException("Recovery reads the table " + NAME
					+ " on a thread of its own, where the DataSource gives no connection. If it routes, define a"
					+ " transaction manager for each database, or set redis.tx.jdbc.enabled=false.", ex);
		}
	}

	private static void open(Connection connection, Creation creation) throws SQLException {
		Exception missing = probe(connection);
		if (missing == null) {
			return;
		}
		DatabaseMetaData database = connection.getMetaData();
		String platform = PLATFORMS.get(database.getDatabaseProductName());
		String file = "io/github/redistx/jdbc/schema-v1-" + Objects.requireNonNullElse(platform, "postgresql") + ".sql";
		if (platform == null) {
			throw new IllegalStateException(
					"The table " + NAME + " is missing, and redis.tx.jdbc.initialize-schema cannot create it in "
							+ database.getDatabaseProductName() + ". Create it after the pattern of classpath:" + file
							+ ", or set redis.tx.jdbc.enabled=false.",
					missing);
		}
		if (creation == Creation.ALWAYS || (creation == Creation.IF_EMBEDDED && isEmbedded(database))) {
			Exception failure = create(connection, file);
			// Another instance may have been quicker.
			if (probe(connection) == null) {
				return;
			}
			missing = Objects.requireNonNullElse(failure, missing);
		}
		throw new IllegalStateException("The table " + NAME + " is missing. Create it with classpath:" + file
				+ ", or set redis.tx.jdbc.initialize-schema=always. To keep Redis out of SQL transactions, set redis.tx.jdbc.enabled=false.",
				missing);
	}

	private static boolean isEmbedded(DatabaseMetaData database) throws SQLException {
		String url = database.getURL();
		return url.startsWith("jdbc:h2:") && !url.startsWith("jdbc:h2:tcp:") && !url.startsWith("jdbc:h2:ssl:");
	}

	private static @Nullable Exception create(Connection connection, String file) throws SQLException {
		try {
			ScriptUtils.executeSqlScript(connection, new ClassPathResource(file, DecisionTable.class.getClassLoader()));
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

	/** Why the table cannot be read, or null if it can. */
	private static @Nullable Exception probe(Connection connection) throws SQLException {
		try (Statement statement = connection.createStatement()) {
			statement.execute("select " + COLUMNS + " from " + NAME + " where 1 = 0");
			return null;
		}
		catch (SQLException ex) {
			return ex;
		}
		finally {
			if (!connection.getAutoCommit()) {
				connection.rollback();
			}
		}
	}

	/** When a missing table is created. */
	public enum Creation {

		ALWAYS, IF_EMBEDDED, NEVER

	}

}
