package io.github.redistx.internal.workspace.view;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.data.redis.core.RedisCallback;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

/** A late reply has the effect of an application whose clock is ahead of Redis'. */
class ExpiryMomentTests {

	private static final long IN_2100 = 4_102_444_800_000L;

	private final RedisServer server = RedisServer.shared();

	@ParameterizedTest
	@CsvSource({ "GT, 1, 1", "GT, 0, 0", "GT, -1, 0", "LT, -1, 1", "LT, 0, 0", "LT, 1, 0" })
	@Tag("redis-7.0")
	void momentsAreComparedToTheMillisecond(String flag, long change, long reply) {
		this.server.flush();
		this.server.call("SET", "key", "value", "PXAT", Long.toString(IN_2100));
		try (TcpProxy proxy = TcpProxy.to(this.server);
				TestApplication app = new TestApplication(this.server.connectionFactory(proxy))) {
			proxy.onRequestContaining("PTTL").run(Moment.BEFORE_REPLY, ExpiryMomentTests::letTimePass);
			RedisCallback<Object> expire = (connection) -> connection.execute("PEXPIREAT", "key".getBytes(UTF_8),
					Long.toString(IN_2100 + change).getBytes(UTF_8), flag.getBytes(UTF_8));

			assertThat(app.commitAndGet(() -> app.redis.execute(expire))).isEqualTo(reply == 1);
		}
		assertThat(this.server.call("PEXPIRETIME", "key")).isEqualTo(IN_2100 + reply * change);
	}

	private static void letTimePass() {
		long start = System.currentTimeMillis();
		eventually().until(() -> System.currentTimeMillis() > start + 5);
	}

}
