package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Locale;
import java.util.Objects;

import io.github.redistx.internal.model.Bytes;

import org.springframework.util.ConcurrentLruCache;
import org.springframework.util.DigestUtils;
import org.springframework.util.StringUtils;

/**
 * Which table a name stands for on a connection. It is the same in every process, and
 * whichever pool, router or search path has led there.
 * <p>
 * Redis knows a table by a name: the first 16 hexadecimal digits of the MD5 of four
 * lines, which are the server in the JDBC URL, the catalog, the schema and the table.
 * Credentials, options and default ports do not count, but another host name for the same
 * server gives another name.
 *
 * @param dialect the kind of database
 * @param server the server, as {@link JdbcUrls} gives it
 * @param catalog the database on that server; empty in MySQL
 * @param schema the table's schema, which MySQL calls a database
 * @param table the table's own name
 */
record TableLocation(Dialect dialect, String server, String catalog, String schema, String table) {

	private static final int DIGEST_LENGTH = 16;

	/** Each commit names its table. */
	private static final ConcurrentLruCache<TableLocation, String> DIGESTS = new ConcurrentLruCache<>(1024,
			TableLocation::workOutDigest);

	/**
	 * Asks the database, in one round trip.
	 * @throws SQLException if the table is missing, too
	 */
	static TableLocation of(Connection connection, String name) throws SQLException {
		Dialect dialect = Dialect.of(connection);
		String table = name.substring(name.lastIndexOf('.') + 1);
		try (Statement statement = connection.createStatement()) {
			String schema = (dialect == Dialect.POSTGRESQL) ? schemaInPostgres(statement, name)
					: schemaOfResult(connection, statement, dialect, name);
			String server = JdbcUrls.serverOf(connection.getMetaData().getURL(), dialect);
			return (dialect == Dialect.MYSQL) ? new TableLocation(dialect, server, "", schema, table)
					: new TableLocation(dialect, server, Objects.toString(connection.getCatalog(), ""), schema,
							table.toLowerCase(Locale.ROOT));
		}
	}

	/** Unlike a query of the table, this aborts no transaction if it is missing. */
	private static String schemaInPostgres(Statement statement, String name) throws SQLException {
		try (ResultSet row = statement.executeQuery("select n.nspname from pg_catalog.pg_class c"
				+ " join pg_catalog.pg_namespace n on n.oid = c.relnamespace where c.oid = to_regclass(E'"
				+ name.replace("\\", "\\\\").replace("'", "''") + "')")) {
			if (!row.next()) {
				throw new SQLException("There is no table " + name, "42P01");
			}
			return row.getString(1);
		}
	}

	private static String schemaOfResult(Connection connection, Statement statement, Dialect dialect, String name)
			throws SQLException {
		try (ResultSet none = statement.executeQuery("select id from " + name + " where 1 = 0")) {
			ResultSetMetaData column = none.getMetaData();
			if (StringUtils.hasLength(column.getSchemaName(1))) {
				return column.getSchemaName(1);
			}
			if (dialect == Dialect.MYSQL) {
				return column.getCatalogName(1);
			}
		}
		if (!name.contains(".")) {
			return Objects.toString(connection.getSchema(), "");
		}
		String schema = name.substring(0, name.lastIndexOf('.'));
		if (schema.startsWith("\"")) {
			return schema.substring(1, schema.length() - 1).replace("\"\"", "\"");
		}
		return connection.getMetaData().storesUpperCaseIdentifiers() ? schema.toUpperCase(Locale.ROOT) : schema;
	}

	/** Whether no other schema within the connection's reach has a table of this name. */
	boolean isTheOnlyOne(Connection connection) {
		String count = this.dialect.countTablesNamed(this.table);
		if (count == null) {
			return false;
		}
		try (Statement statement = connection.createStatement(); ResultSet row = statement.executeQuery(count)) {
			return row.next() && row.getInt(1) == 1;
		}
		catch (SQLException ex) {
			return false;
		}
	}

	/** Whether the connection leads to this server, as far as its driver knows. */
	boolean isOnServerOf(Connection connection) throws SQLException {
		return this.server.equals(JdbcUrls.serverOf(connection.getMetaData().getURL(), this.dialect));
	}

	/** Whether the connection leads to this catalog, as far as its driver knows. */
	boolean isInDatabaseOf(Connection connection) throws SQLException {
		return isOnServerOf(connection) && (this.dialect == Dialect.MYSQL
				|| this.catalog.equals(Objects.toString(connection.getCatalog(), "")));
	}

	boolean differsInServerAlone(TableLocation other) {
		return !this.server.equals(other.server)
				&& equals(new TableLocation(other.dialect, this.server, other.catalog, other.schema, other.table));
	}

	/** The name that does not depend on a connection's current schema. */
	String qualifiedName() {
		return this.schema.isEmpty() ? this.table : this.dialect.quote(this.schema) + "." + this.table;
	}

	String digest() {
		return DIGESTS.get(this);
	}

	private String workOutDigest() {
		return DigestUtils
			.md5DigestAsHex(Bytes.of(String.join("\n", this.server, this.catalog, this.schema, this.table)).array())
			.substring(0, DIGEST_LENGTH);
	}

	@Override
	public String toString() {
		return qualifiedName() + (this.catalog.isEmpty() ? "" : " of " + this.catalog) + " at " + this.server;
	}

}
