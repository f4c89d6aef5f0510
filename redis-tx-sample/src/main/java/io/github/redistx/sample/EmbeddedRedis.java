package io.github.redistx.sample;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Map;
import java.util.stream.Stream;

import redis.embedded.RedisServer;

import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;

/** Starts a real Redis on loopback, unless {@code spring.data.redis.*} names one. */
final class EmbeddedRedis implements ApplicationContextInitializer<ConfigurableApplicationContext>, AutoCloseable {

	private static final String PREFIX = "spring.data.redis.";

	private static final String HOST = "127.0.0.1";

	private RedisServer server;

	@Override
	public void initialize(ConfigurableApplicationContext context) {
		ConfigurableEnvironment environment = context.getEnvironment();
		if (Stream.of("url", "host", "port", "sentinel.master", "cluster.nodes", "cluster.nodes[0]")
			.noneMatch((name) -> environment.containsProperty(PREFIX + name))) {
			if (this.server == null) {
				this.server = start();
			}
			Map<String, Object> address = Map.of(PREFIX + "host", HOST, PREFIX + "port", this.server.ports().get(0));
			environment.getPropertySources().addFirst(new MapPropertySource("embeddedRedis", address));
		}
	}

	private static RedisServer start() {
		try {
			RedisServer server = RedisServer.newRedisServer().bind(HOST).port(freePort()).setting("save \"\"").build();
			server.start();
			return server;
		}
		catch (IOException ex) {
			throw new UncheckedIOException("Cannot start the embedded Redis. Name a running one with "
					+ "-Dspring.data.redis.host=... and -Dspring.data.redis.port=...", ex);
		}
	}

	private static int freePort() throws IOException {
		try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
			return socket.getLocalPort();
		}
	}

	@Override
	public void close() {
		try {
			if (this.server != null) {
				this.server.stop();
			}
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

}
