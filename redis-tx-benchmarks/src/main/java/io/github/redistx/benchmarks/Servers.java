package io.github.redistx.benchmarks;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import redis.embedded.RedisServer;

import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * The one Redis and the one PostgreSQL of a run. Forked JVMs find them by system
 * properties.
 */
final class Servers implements AutoCloseable {

	static final String HOST = "127.0.0.1";

	private static final String REDIS_PORT = "benchmarks.redis-port";

	private static final String CONTENDERS_PORT = "benchmarks.contenders-port";

	private static final Duration DELAY = Duration.ofNanos(500_000);

	private static final String JDBC_URL = "benchmarks.jdbc-url";

	private final RedisServer redis;

	private final EmbeddedPostgres postgres;

	private final DelayingProxy proxy;

	Servers() throws IOException {
		int port;
		try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
			port = free.getLocalPort();
		}
		// The embedded PostgreSQL is set up for tests, so durability must be asked for.
		this.postgres = EmbeddedPostgres.builder()
			.setServerConfig("fsync", "on")
			.setServerConfig("synchronous_commit", "on")
			.start();
		this.redis = RedisServer.newRedisServer().bind(HOST).port(port).setting("save \"\"").build();
		this.redis.start();
		this.proxy = new DelayingProxy(port, DELAY);
		System.setProperty(REDIS_PORT, String.valueOf(port));
		System.setProperty(JDBC_URL, this.postgres.getJdbcUrl("postgres", "postgres"));
	}

	/** For a fork, whose contenders reach Redis through the proxy or directly. */
	String[] jvmArguments(boolean delayed) {
		return new String[] { "-D" + REDIS_PORT + "=" + redisPort(),
				"-D" + CONTENDERS_PORT + "=" + (delayed ? this.proxy.port() : redisPort()),
				"-D" + JDBC_URL + "=" + jdbcUrl(), "-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch" };
	}

	static int redisPort() {
		return Integer.parseInt(System.getProperty(REDIS_PORT));
	}

	static int contendersPort() {
		return Integer.getInteger(CONTENDERS_PORT, redisPort());
	}

	static String jdbcUrl() {
		return System.getProperty(JDBC_URL);
	}

	static LettuceConnectionFactory connect() {
		return connect(LettuceClientConfiguration.defaultConfiguration());
	}

	static LettuceConnectionFactory connect(LettuceClientConfiguration client) {
		LettuceConnectionFactory factory = new LettuceConnectionFactory(
				new RedisStandaloneConfiguration(HOST, contendersPort()), client);
		factory.start();
		return factory;
	}

	@Override
	public void close() throws IOException {
		try {
			this.proxy.close();
			this.redis.stop();
		}
		finally {
			this.postgres.close();
		}
	}

}
