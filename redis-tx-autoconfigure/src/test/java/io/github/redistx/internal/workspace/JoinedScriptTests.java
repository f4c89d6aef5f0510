package io.github.redistx.internal.workspace;

import java.util.List;
import java.util.Map;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Sessions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.script.RedisScript;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class JoinedScriptTests {

	private final RedisServer server = RedisServer.shared();

	private final TestApplication app = new TestApplication(this.server.connectionFactory(), (settings) -> {
		settings.getKeys().setTransactional(List.of("data:*"));
		settings.getKeys().setOutside(List.of("tries:*"));
	});

	@BeforeEach
	void fill() {
		this.server.flush();
		this.server.admin().set("data:n", "5");
		this.server.admin().hset("data:hash", "field", "value");
		this.server.admin().zadd("data:zset", 0.1, "a", 2.0, "b");
		this.server.call("XADD", "data:stream", "1-1", "field", "value");
	}

	@AfterEach
	void close() {
		this.app.close();
		this.app.factory.destroy();
	}

	@ParameterizedTest
	@Tag("fast")
	@ValueSource(strings = { "redis.call('INCRBY', KEYS[1], ARGV[1]) return redis.call('GET', KEYS[1])",
			"return redis.call('SET', KEYS[1], 0.1)",
			"return {redis.call('GET', 'data:none'), 1.9, true, 'a', nil, 'b'}",
			"return redis.call('HGETALL', 'data:hash')",
			"return redis.call('ZRANGE', 'data:zset', 0, -1, 'WITHSCORES')",
			"return redis.call('ZSCORE', 'data:zset', 'a')",
			"return redis.pcall('LPOP', KEYS[1]).err:match('WRONGTYPE')",
			"local ok, n = pcall(redis.call, 'INCR', KEYS[1]) return {ok, n}",
			"local ok repeat ok = pcall(redis.call, 'INCR', KEYS[1]) until ok return redis.call('TYPE', KEYS[1])",
			"return cjson.encode({redis.call('GET', KEYS[1])}) -- no line end", "redis.call('DEL', KEYS[1])",
			"return cjson.encode(redis.call('XREAD', 'STREAMS', 'data:stream', 0))" })
	void aScriptGivesWhatItGivesOutsideAndLeavesTheSame(String script) {
		KeyspaceSnapshot before = KeyspaceSnapshot.of(this.server);
		Object inside = this.app.commitAndGet(() -> {
			Object reply = eval(script);
			KeyspaceSnapshot.of(this.server).assertSameAs(before);
			return reply;
		});
		KeyspaceSnapshot after = KeyspaceSnapshot.of(this.server);
		fill();
		assertThat(inside).usingRecursiveComparison().isEqualTo(eval(script));
		after.assertSameAs(KeyspaceSnapshot.of(this.server));
	}

	@Test
	void eachPassSeesTheSameTimeAndRandomNumbers() {
		Object stored = this.app.commitAndGet(() -> eval(
				"local v = redis.call('TIME')[2] .. math.random(1e9) redis.call('SET', KEYS[1], v) return v"));
		assertThat(stored).isEqualTo(List.of(this.server.admin().get("data:n")));
	}

	@Test
	void aScriptThatFailsOrIsRefusedHalfwayLeavesNothing() {
		this.app.commit(() -> {
			Map.of("redis.call('LPOP', KEYS[1])", "WRONGTYPE", "error('broken')", "broken",
					"redis.call('INCR', 'tries:a')", "redis.tx.keys.outside", "redis.call('FLUSHDB')", "FLUSHDB",
					"redis.call('PUBLISH', 'data:channel', 'a')", "PUBLISH", "redis.setresp(3)", "setresp",
					"while true do redis.call('INCR', KEYS[1]) end", JoinedScript.MOST_CALLS + " calls")
				.forEach((rest, reason) -> assertThatExceptionOfType(DataAccessException.class)
					.isThrownBy(() -> eval("redis.call('INCR', KEYS[1]) " + rest))
					.withStackTraceContaining(reason));
		});
		assertThat(this.server.admin().get("data:n")).isEqualTo("5");
	}

	@Test
	void whatAScriptHasReadIsCheckedAndWhatItThenDeletesIsADrain() {
		Map.of("", "has changed", "redis.call('DEL', KEYS[1])", "decrement", "redis.call('SET', KEYS[1], 0)",
				"decrement")
			.forEach((rest, reason) -> assertThatExceptionOfType(OptimisticLockingFailureException.class)
				.isThrownBy(() -> this.app.commit(() -> {
					eval("redis.call('GET', KEYS[1]) " + rest);
					this.server.admin().incr("data:n");
				}))
				.withMessageContaining(reason));
	}

	@Test
	void anErrorThatAScriptReturnsLeavesItsWritesAsInRedis() {
		this.app.commit(() -> assertThatExceptionOfType(DataAccessException.class)
			.isThrownBy(() -> eval("redis.call('INCR', KEYS[1]) return redis.error_reply('ERR sold out')"))
			.withStackTraceContaining("sold out"));
		assertThat(this.server.admin().get("data:n")).isEqualTo("6");
	}

	@Test
	void inAPipelineItJoinsBehindAWriteToItsKey() {
		this.app.rollBack(() -> assertThat(this.app.redis.executePipelined(Sessions.of(() -> {
			this.app.redis.opsForValue().set("unnamed", "1");
			this.app.redis.execute(RedisScript.of("return redis.call('INCR', KEYS[1])", Long.class),
					List.of("unnamed"));
			this.app.redis.opsForValue().get("unnamed");
			return null;
		}))).containsExactly(true, 2L, "2"));
		assertThat(this.server.admin().exists("unnamed")).isZero();
	}

	private Object eval(String script) {
		return this.app.redis.execute(RedisScript.of(script, List.class), List.of("data:n"), "2");
	}

}
