package io.github.redistx.internal.workspace;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

import io.github.redistx.TestApplication;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.spring.RedisTransaction;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Sessions;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.script.RedisScript;

import static io.github.redistx.internal.commit.Eventually.inBackground;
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
			"return cjson.encode(redis.call('XREAD', 'STREAMS', 'data:stream', 0))",
			"return cjson.encode({redis.call('ZPOPMIN', 'data:zset', 2), redis.call('ZINCRBY', 'data:zset', 0.2, 'c')})",
			"return redis.status_reply('FINE')",
			"redis.call('ZADD', 'data:zset', 1e-7, 'c', 1.2345e22, 'd', '-inf', 'e', 1e100, 'f', 12345678.9, 'g') "
					+ "return cjson.encode({redis.call('ZRANGE', 'data:zset', 0, -1, 'WITHSCORES'), redis.call('ZMSCORE', 'data:zset', 'c', 'z')})",
			"local function twice(--[[ ) ]] s) return s .. s end -- do\nreturn {twice('do'), \"repeat\\\" do\", [=[ do ]] function() ]=]}",
			"return _G.redis.call('INCR', _G.KEYS[1])",
			"redis.call('PUBLISH', 'data:channel', 'a') return redis.call('INCR', KEYS[1])",
			"while tonumber(redis.call('DECR', KEYS[1])) > 0 do redis.call('RPUSH', 'data:list', 'a') end",
			"local all = {} for i = 1, 20 do all[i] = redis.call('INCR', KEYS[1]) "
					+ "if all[i] % 7 == 0 then redis.call('SADD', 'data:set', all[i]) end end return all",
			"for i = 1, 9 do if redis.call('INCR', KEYS[1]) == 6 and i > 1 then redis.call('FLUSHDB') end end" })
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
					"if redis.call('PUBLISH', 'data:channel', 'a') > 3 then return 1 end", "PUBLISH",
					"redis.call('SET', KEYS[1], redis.call('XADD', 'data:stream', '*', 'f', 'v'))", "stream-ids",
					"loadstring('redis.call(\"DEL\", KEYS[1])')()", "loadstring",
					"for i = 1, 5000 do redis.call('INCRBY', KEYS[1], redis.call('GET', KEYS[1]) % 7 + i) end",
					"depend on the reply", "redis.setresp(3)", "setresp",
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

	@ParameterizedTest
	@ValueSource(strings = { "redis.call('RPUSH', 'data:list', i)", "redis.call('HSET', 'data:hash', i, i)",
			"redis.call('GET', 'data:' .. i)", "redis.call('SET', KEYS[1], redis.call('GET', KEYS[1]) + 1)",
			"redis.call('RPUSH', 'data:list', redis.call('INCR', KEYS[1]))",
			"redis.call('RPUSH', 'data:done', redis.call('LPOP', 'data:queue'))" })
	void aLongLoopTakesAFewRoundTrips(String body) {
		String script = "for i = 1, " + (body.lastIndexOf("redis.call") > 0 ? 1000 : 2000) + " do " + body + " end";
		Runnable fill = () -> {
			fill();
			this.server.admin()
				.rpush("data:queue", IntStream.range(0, 1500).mapToObj(String::valueOf).toArray(String[]::new));
		};
		fill.run();
		eval(script);
		KeyspaceSnapshot expected = KeyspaceSnapshot.of(this.server);
		try (TcpProxy proxy = TcpProxy.to(this.server);
				TestApplication remote = new TestApplication(this.server.connectionFactory(proxy),
						(settings) -> settings.getKeys().setTransactional(List.of("data:*")))) {
			Runnable run = () -> remote.redis.execute(RedisScript.of(script), List.of("data:n"));
			fill.run();
			remote.rollBack(run);
			remote.commit(() -> {
				proxy.resetCounts();
				run.run();
				assertThat(proxy.roundTrips()).isLessThan(body.contains("LPOP") ? 15 : 10);
			});
			remote.factory.destroy();
		}
		KeyspaceSnapshot.of(this.server).assertSameAs(expected);
	}

	@Test
	void racingScriptsSellEachItemOnceAndNoCommitFails() {
		this.server.admin().set("data:n", "40");
		IntStream.range(0, 8).mapToObj((buyer) -> inBackground(() -> {
			for (int i = 0; i < 10; i++) {
				this.app.commit(() -> eval("""
						if tonumber(redis.call('GET', KEYS[1])) < 1 then return end
						redis.call('XADD', 'data:sales', '*', 'buyer', 'one')
						redis.call('RPUSH', 'data:sold', redis.call('DECR', KEYS[1]))"""));
			}
		})).toList().forEach(CompletableFuture::join);

		assertThat(this.server.admin().lrange("data:sold", 0, -1)).hasSize(40).doesNotHaveDuplicates();
		assertThat(this.server.admin().xlen("data:sales")).isEqualTo(40);
		assertThat(this.server.admin().get("data:n")).isEqualTo("0");
	}

	@Test
	void theReplyToABlindWriteIsCheckedTooButNotTheLengthAfterAPush() {
		Map.<String, Runnable>of("redis.call('HDEL', 'data:hash', 'field')",
				() -> this.server.admin().hdel("data:hash", "field"), "redis.call('DEL', KEYS[1])",
				() -> this.server.admin().del("data:n"), "redis.call('PERSIST', 'data:stream')",
				() -> this.server.admin().expire("data:stream", 600), "redis.call('ZADD', 'data:zset', 1, 'c')",
				() -> this.server.admin().zadd("data:zset", 5.0, "c"))
			.forEach((call, rival) -> assertThatExceptionOfType(OptimisticLockingFailureException.class).as(call)
				.isThrownBy(() -> this.app.commit(() -> {
					eval("return " + call);
					rival.run();
				})));
		this.app.commit(() -> {
			eval("redis.call('RPUSH', 'data:list', 'ours')");
			this.server.admin().rpush("data:list", "theirs");
		});
	}

	@Test
	void aGuessedCallThatTheScriptDoesNotMakeLeavesNoCondition() {
		this.app.commit(() -> {
			eval("for i = 1, 9 do redis.call('GET', 'data:' .. i) if redis.call('DECR', KEYS[1]) == 3 then return end end");
			this.server.admin().set("data:5", "changed");
		});
		assertThat(this.server.admin().get("data:n")).isEqualTo("3");
	}

	@Test
	void aScriptThatTheTransactionHasLoadedRunsByItsDigest() {
		this.app.rollBack(() -> {
			String digest = this.app.call("SCRIPT LOAD return(redis.call('INCRBY',KEYS[1],7))").get(0);
			assertThat(this.app.call("EVALSHA " + digest + " 1 data:n")).containsExactly("12");
		});
		assertThat(this.server.admin().get("data:n")).isEqualTo("5");
	}

	@Test
	@Tag("redis-7.0")
	void aReadOnlyCallByDigestSeesPendingWritesAndMakesNone() {
		this.app.rollBack(() -> {
			String digest = this.app.call("SCRIPT LOAD return(redis.call(ARGV[1],KEYS[1]))").get(0);
			this.app.call("SET data:n 7");
			assertThat(this.app.call("EVALSHA_RO " + digest + " 1 data:n GET")).containsExactly("7");
			assertThatExceptionOfType(CommandRejectedException.class)
				.isThrownBy(() -> this.app.call("EVALSHA_RO " + digest + " 1 data:n INCR"))
				.withStackTraceContaining("Write commands are not allowed");
			assertThat(this.app.call("GET data:n")).containsExactly("7");
		});
	}

	@Test
	void oneWithoutKeysJoinsWhereAllKeysAreTransactional() {
		try (TestApplication all = new TestApplication(this.app.factory,
				(settings) -> settings.getKeys().setTransactional(List.of("*")))) {
			all.rollBack(() -> assertThat(all.call("EVAL return(redis.call('INCR','data:n')) 0")).containsExactly("6"));
		}
		assertThat(this.server.admin().get("data:n")).isEqualTo("5");
	}

	@ParameterizedTest
	@Tag("redis-7.0")
	@CsvSource({ "EVAL, #!lua flags=no-writes, GET", "EVAL, #!lua flags=no-writes, INCR", "EVAL, #!lua, INCR",
			"EVAL, #!lua flags=odd, GET", "EVAL, #!cobol, GET", "EVAL_RO, #!lua, GET", "EVAL_RO, --, GET",
			"EVAL_RO, --, INCR", "EVAL, #!lua flags=allow-oom, LPOP" })
	void aShebangAndAReadOnlyCallActAsOutside(String name, String firstLine, String command) {
		Command script = Command.of(name, firstLine + "\nreturn redis.call('" + command + "', KEYS[1])", 1, "data:n");
		Reply inside = this.app.commitAndGet(
				() -> RedisTransaction.current(RuntimeBackedManager.runtimeOf(this.app.manager)).execute(script));
		fill();
		try (Transport plain = new Transport(this.app.factory, Duration.ofSeconds(10))) {
			Reply outside = plain.ask(Request.of(0, script));
			if (outside instanceof Reply.Failure failure) {
				// Outside, the error goes on with the script's digest and line.
				assertThat(failure.message()).startsWith(((Reply.Failure) inside).message());
			}
			else {
				assertThat(inside).isEqualTo(outside);
			}
		}
	}

	@Test
	@Timeout(60)
	void aGuessOnWhichAScriptWouldNeverEndDoesNotBlockRedis() {
		try (RedisServer own = RedisServer.start();
				TestApplication other = new TestApplication(own.connectionFactory(),
						(settings) -> settings.getKeys().setTransactional(List.of("*")))) {
			own.admin().mset(Map.of("start", "0", "step", "60"));
			for (String rest : List.of("while t < 100 do t = t + v[2] end return t",
					"local function up(t) if t >= 100 then return t end return up(t + v[2]) end return up(t)")) {
				RedisScript<Long> script = RedisScript.of(
						"local v = {} for i = 1, 2 do v[i] = redis.call('GET', KEYS[i]) + 0 end local t = v[1] " + rest,
						Long.class);
				assertThat(other.commitAndGet(() -> other.redis.execute(script, List.of("start", "step"))))
					.isEqualTo(120);
			}
		}
	}

	private Object eval(String script) {
		return this.app.redis.execute(RedisScript.of(script, List.class), List.of("data:n"), "2");
	}

}
