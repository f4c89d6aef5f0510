package io.github.redistx.guides;

import java.io.IOException;
import java.io.UncheckedIOException;

import io.github.redistx.testing.Loopback;
import org.junit.platform.launcher.LauncherSession;
import org.junit.platform.launcher.LauncherSessionListener;
import redis.embedded.RedisServer;

import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.StringRedisTemplate;

/** Runs one Redis for all the tests, and points Spring Boot to it. */
public final class GuidesRedis implements LauncherSessionListener {

	private RedisServer server;

	@Override
	public void launcherSessionOpened(LauncherSession session) {
		this.server = start();
		System.setProperty("spring.data.redis.host", Loopback.HOST);
		System.setProperty("spring.data.redis.port", this.server.ports().get(0).toString());
	}

	@Override
	public void launcherSessionClosed(LauncherSession session) {
		stop(this.server);
	}

	public static RedisServer start() {
		try {

			RedisServer server = RedisServer.newRedisServer()
				.bind(Loopback.HOST)
				.port(Loopback.freePort())
				.setting("save \"\"")
				.build();
			server.start();
			return server;
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	public static void stop(RedisServer server) {
		try {
			server.stop();
		}
		catch (IOException ex) {
			throw new UncheckedIOException(ex);
		}
	}

	public static void flush(StringRedisTemplate redis) {
		redis.execute((RedisCallback<Object>) (connection) -> connection.execute("FLUSHDB"));
	}

}
