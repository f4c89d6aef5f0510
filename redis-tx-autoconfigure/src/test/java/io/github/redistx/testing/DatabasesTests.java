package io.github.redistx.testing;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.function.Supplier;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class DatabasesTests {

	@Test
	void eachH2DatabaseIsNew() {
		assertEachIsNew(Databases::h2);
		assertEachIsNew(Databases::h2Server);
	}

	@Test
	@Tag("slow")
	void eachPostgresDatabaseIsNew() {
		assertEachIsNew(Databases::postgres);
	}

	@Test
	@Tag("mariadb")
	void eachMariaDbDatabaseIsNew() {
		assertEachIsNew(Databases::mariaDb);
	}

	@Test
	@Tag("slow")
	void postgresCommitsAlthoughTheReplyIsLost() throws SQLException {
		assertCommitsAlthoughTheReplyIsLost(Databases.postgres());
	}

	@Test
	@Tag("mariadb")
	void mariaDbCommitsAlthoughTheReplyIsLost() throws SQLException {
		assertCommitsAlthoughTheReplyIsLost(Databases.mariaDb());
	}

	private static void assertEachIsNew(Supplier<Database> databases) {
		for (int i = 0; i < 2; i++) {
			JdbcTemplate jdbc = new JdbcTemplate(databases.get().dataSource());
			jdbc.execute("CREATE TABLE orders (id INT)");
			jdbc.execute("INSERT INTO orders VALUES (1)");
			assertThat(jdbc.queryForList("SELECT id FROM orders", Integer.class)).containsExactly(1);
		}
	}

	private static void assertCommitsAlthoughTheReplyIsLost(Database database) throws SQLException {
		JdbcTemplate direct = new JdbcTemplate(database.dataSource());
		direct.execute("CREATE TABLE orders (id INT)");
		try (TcpProxy proxy = TcpProxy.to(database);
				Connection connection = database.through(proxy).dataSource().getConnection();
				Statement statement = connection.createStatement()) {
			connection.setAutoCommit(false);
			statement.execute("INSERT INTO orders VALUES (1)");
			connection.commit();
			statement.execute("INSERT INTO orders VALUES (2)");
			proxy.onRequestContaining("COMMIT").cut(Moment.BEFORE_REPLY);
			assertThatExceptionOfType(SQLException.class).isThrownBy(connection::commit);
		}
		assertThat(direct.queryForList("SELECT id FROM orders ORDER BY id", Integer.class)).containsExactly(1, 2);
	}

}
