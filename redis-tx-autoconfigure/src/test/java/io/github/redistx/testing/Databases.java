package io.github.redistx.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.util.Assert;
import org.springframework.util.function.SingletonSupplier;

/**
 * New, empty SQL databases. Each kind of server is started on first use, serves the whole
 * JVM, and does not wait for the disk.
 */
public final class Databases {

	private static final String MARIADB_PROPERTY = "redis-tx.test.mariadb";

	private static final String MYSQL_PROPERTY = "redis-tx.test.mysql";

	/** Only for containers, which insist on one. The other servers take any. */
	private static final String PASSWORD = "test";

	private static final AtomicInteger count = new AtomicInteger();

	private static final Supplier<Integer> h2Port = SingletonSupplier.of(Databases::startH2);

	private static final Supplier<Integer> postgresPort = SingletonSupplier.of(Databases::startPostgres);

	private static final Supplier<Integer> mariaDbPort = SingletonSupplier.of(Databases::startMariaDb);

	private static final Supplier<Integer> mySqlPort = SingletonSupplier.of(Databases::startMySql);

	private Databases() {
	}

	/**
	 * H2 in this JVM's memory.
	 */
	public static Database h2() {
		return new Database("jdbc:h2:mem:" + newName() + ";DB_CLOSE_DELAY=-1", "sa", "");
	}

	/**
	 * H2 behind a port, for a {@link ChildJvm} or a {@link TcpProxy}.
	 */
	public static Database h2Server() {
		return new Database(url("h2:tcp", h2Port.get(), "mem:" + newName() + ";DB_CLOSE_DELAY=-1"), "sa", "");
	}

	/**
	 * PostgreSQL, in a container where Docker answers and else from embedded binaries.
	 */
	public static Database postgres() {
		return create((name) -> new Database(url("postgresql", postgresPort.get(), name + "?sslmode=disable"),
				"postgres", PASSWORD), "postgres");
	}

	/**
	 * MariaDB, in a container where Docker answers and else from the {@code mariadbd}
	 * named by the system property {@code redis-tx.test.mariadb}. Tag the test
	 * {@code mariadb}, so that it runs only where there is one.
	 */
	public static Database mariaDb() {
		return create((name) -> new Database(url("mariadb", mariaDbPort.get(), name), "root", PASSWORD), "");
	}

	public static boolean hasMariaDb() {
		return !System.getProperty(MARIADB_PROPERTY, "").isBlank() || Docker.answers();
	}

	/**
	 * MySQL, from the {@code mysqld} named by the system property
	 * {@code redis-tx.test.mysql}. Tag the test {@code mysql}.
	 */
	public static Database mySql() {
		return create((name) -> new Database(url("mysql", mySqlPort.get(), name + "?sslMode=DISABLED"), "root", ""),
				"");
	}

	static boolean hasMySql() {
		return !System.getProperty(MYSQL_PROPERTY, "").isBlank();
	}

	private static Database create(Function<String, Database> byName, String existingName) {
		String name = newName();
		new JdbcTemplate(byName.apply(existingName).dataSource()).execute("CREATE DATABASE " + name);
		return byName.apply(name);
	}

	private static String newName() {
		return "test_" + count.incrementAndGet();
	}

	private static String url(String scheme, int port, String path) {
		return "jdbc:" + scheme + "://" + Loopback.HOST + ":" + port + "/" + path;
	}

	private static int startH2() {
		int port = Loopback.freePort();
		// In a JVM of its own, because H2 reads the address to bind only once, when it is
		// first loaded.
		ChildJvm
			.start(List.of("-Dh2.bindAddress=" + Loopback.HOST), org.h2.tools.Server.class, "-tcp", "-tcpPort",
					String.valueOf(port), "-ifNotExists")
			.awaitLine("TCP server running");
		return port;
	}

	private static int startPostgres() {
		if (Docker.answers()) {
			// The image first runs a server without TCP for its set-up, so "ready" alone
			// comes too early.
			return Docker.run("postgres:17-alpine", 5432, "(?s).*\\[1\\] LOG: +database system is ready to accept.*",
					Map.of("POSTGRES_PASSWORD", PASSWORD), "postgres", "-c", "fsync=off");
		}
		// The binaries are unpacked once and kept, where the user who came first would
		// own them.
		Path binaries = Path.of(System.getProperty("java.io.tmpdir"), "embedded-pg-" + System.getProperty("user.name"));
		try {
			// Turns fsync off, copes with running as root, and stops the server from a
			// shutdown hook of its own.
			return EmbeddedPostgres.builder()
				.setOverrideWorkingDirectory(binaries.toFile())
				.setPort(Loopback.freePort())
				.setServerConfig("listen_addresses", Loopback.HOST)
				.setServerConfig("unix_socket_directories", "")
				.setPGStartupWait(Polling.PATIENCE)
				.start()
				.getPort();
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Cannot start the embedded PostgreSQL", ex);
		}
	}

	private static int startMariaDb() {
		if (!hasMariaDb()) {
			throw new IllegalStateException(
					"There is no MariaDB. Tag the test 'mariadb', and name a mariadbd binary with -D"
							+ MARIADB_PROPERTY);
		}
		if (Docker.answers()) {
			return Docker.run("mariadb:11.4", 3306, ".*port: 3306 .*", Map.of("MARIADB_ROOT_PASSWORD", PASSWORD),
					"mariadbd", "--innodb-flush-log-at-trx-commit=0");
		}
		int port = Loopback.freePort();
		Path directory = Leftovers.newDirectory("mariadb");
		// Without grant tables, an empty directory needs no installation step.
		ChildProcess.start(List.of(System.getProperty(MARIADB_PROPERTY), "--no-defaults", "--skip-grant-tables",
				"--user=" + System.getProperty("user.name"), "--datadir=" + directory,
				"--socket=" + directory.resolve("socket"), "--bind-address=" + Loopback.HOST, "--port=" + port,
				"--character-set-server=utf8mb4", "--innodb-flush-log-at-trx-commit=0", "--innodb-log-file-size=16M"))
			.awaitLine("ready for connections");
		return port;
	}

	private static int startMySql() {
		int port = Loopback.freePort();
		Path directory = Leftovers.newDirectory("mysql");
		List<String> server = List.of(System.getProperty(MYSQL_PROPERTY), "--no-defaults",
				"--user=" + System.getProperty("user.name"), "--datadir=" + directory,
				"--socket=" + directory.resolve("socket"), "--bind-address=" + Loopback.HOST, "--port=" + port,
				"--mysqlx=OFF", "--skip-log-bin", "--innodb-flush-log-at-trx-commit=0");
		ChildProcess installation = ChildProcess
			.start(Stream.concat(server.stream(), Stream.of("--initialize-insecure")).toList());
		Assert.state(installation.awaitExit() == 0, installation::output);
		ChildProcess.start(server).awaitLine("ready for connections");
		return port;
	}

}
