package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Set;

import org.jspecify.annotations.Nullable;

/** What differs from one kind of database to the next. */
enum Dialect {

	H2("h2"), POSTGRESQL("postgresql"), MYSQL("mysql"), ORACLE("oracle"), SQL_SERVER("sqlserver"), OTHER("postgresql");

	/** The codes of MySQL, Oracle and SQL Server, where all violations have one state. */
	private static final Set<Integer> DUPLICATE_KEY = Set.of(1022, 1062, 1586, 1, 2601, 2627);

	/** MySQL gives this violation a general state. */
	private static final int FAILED_CHECK = 3819;

	private final String platform;

	Dialect(String platform) {
		this.platform = platform;
	}

	static Dialect of(Connection connection) throws SQLException {
		return switch (String.valueOf(connection.getMetaData().getDatabaseProductName())) {
			case "H2" -> H2;
			case "PostgreSQL" -> POSTGRESQL;
			case "MySQL", "MariaDB" -> MYSQL;
			case "Oracle" -> ORACLE;
			case "Microsoft SQL Server" -> SQL_SERVER;
			default -> OTHER;
		};
	}

	/** The file that creates the table, or the closest one. */
	String schemaFile() {
		return "io/github/redistx/jdbc/schema-v1-" + this.platform + ".sql";
	}

	/**
	 * A query for the oldest records, which a proxy must send to the primary because it
	 * has a locking clause. The clause covers no row of the table. So the query waits for
	 * nobody, skips nothing, and leaves no lock in the transaction that runs it.
	 */
	String selectOnPrimary(String columns, String table, String condition, int most) {
		String select = "select " + columns + " from ";
		String where = " where " + condition;
		String order = " order by created";
		String lockNothing = "not exists (select 1 from " + table + " where 1 = 0 for update)";
		return switch (this) {
			case H2 -> select + "(select * from " + table + where + ") records" + order + " for update";
			// The limit keeps the inner query from being merged, and so from being
			// locked.
			case MYSQL -> select + "(select * from " + table + where + order + " limit " + most + ") records" + order
					+ " for update";
			// A proxy sees the outer clause, and a standby refuses the inner one.
			case POSTGRESQL -> select + table + " cross join (select 1 where " + lockNothing + ") unlocked" + where
					+ order + " for update of unlocked";
			// No id is the name of a state.
			case ORACLE -> select + table + " left join (select id as absent from " + table
					+ ") unlocked on absent = state" + where + order + " for update of absent";
			case SQL_SERVER -> select + table + " with (readcommitted)" + where + " and not exists (select 1 from "
					+ table + " with (updlock) where 1 = 0)" + order;
			case OTHER -> select + table + where + " and " + lockNothing + order;
		};
	}

	/**
	 * Whether a lone statement is to run in auto-commit mode. Outside it, MySQL's
	 * SERIALIZABLE locks what it reads. Inside it, Oracle ends a locking query early.
	 */
	boolean wantsAutoCommit(boolean hasIt) {
		return this == MYSQL || (this != ORACLE && hasIt);
	}

	boolean isViolation(SQLException failure) {
		return String.valueOf(failure.getSQLState()).startsWith("23")
				|| (this == MYSQL && failure.getErrorCode() == FAILED_CHECK);
	}

	boolean isDuplicateKey(SQLException failure) {
		return "23505".equals(failure.getSQLState()) || (this != OTHER && "23000".equals(failure.getSQLState())
				&& DUPLICATE_KEY.contains(failure.getErrorCode()));
	}

	/**
	 * A query for the number of schemas that have such a table, if there is a sure one.
	 */
	@Nullable String countTablesNamed(String table) {
		return switch (this) {
			case POSTGRESQL -> "select count(*) from pg_catalog.pg_class where relname = '" + table + "'";
			case MYSQL -> "select count(*) from information_schema.tables where table_name = '" + table + "'";
			case H2 -> "select count(*) from information_schema.tables where lower(table_name) = '" + table + "'";
			default -> null;
		};
	}

	String quote(String identifier) {
		String mark = (this == MYSQL) ? "`" : "\"";
		return mark + identifier.replace(mark, mark + mark) + mark;
	}

}
