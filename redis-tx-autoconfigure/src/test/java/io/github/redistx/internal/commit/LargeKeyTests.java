package io.github.redistx.internal.commit;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.data.redis.RedisSystemException;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** A large value is discarded, and brought back, without being read. */
class LargeKeyTests {

	private static final int SIZE = 5000;

	private static final Map<String, String> FILLINGS = Map.of("hash", "'HSET', KEYS[1], 'field' .. i, text", "list",
			"'RPUSH', KEYS[1], text", "set", "'SADD', KEYS[1], text .. i", "zset", "'ZADD', KEYS[1], i, text .. i",
			"stream", "'XADD', KEYS[1], i .. '-0', 'field', text", "string", "'APPEND', KEYS[1], text:rep(8)");

	private static final RedisServer server = RedisServer.start("--notify-keyspace-events", "KA");

	@AfterAll
	static void stopRedis() {
		server.close();
	}

	private static void fill(String key, String type, int size) {
		server.call("EVAL",
				"local text = ('x'):rep(40) for i = 1, ARGV[1] do redis.call(" + FILLINGS.get(type) + ") end", "1", key,
				String.valueOf(size));
	}

	/**
	 * The large key is {@code big}; {@code other} is a large list and {@code few} a small
	 * set.
	 */
	private static void arrange(String type) {
		server.flush();
		fill("big", type, SIZE);
		fill("other", "list", SIZE);
		server.admin().pexpireat("big", 4_102_444_800_000L);
		server.admin().sadd("few", "a");
		server.admin().set("trap", "no list");
		server.admin().configResetstat();
	}

	private static TestApplication deferring(CommitMode mode, LettuceConnectionFactory factory) {
		return new TestApplication(factory, (settings) -> {
			settings.setCommitMode(mode);
			settings.setReplies(Replies.DEFERRED);
		});
	}

	private static void run(TestApplication app, String commands) {
		for (String command : commands.split("; ", -1)) {
			List<String> words = List.of(command.split(" "));
			byte[][] args = words.stream()
				.skip(1)
				.map((word) -> word.getBytes(StandardCharsets.UTF_8))
				.toArray(byte[][]::new);
			app.redis.execute((RedisCallback<Object>) (connection) -> connection.execute(words.get(0), args));
		}
	}

	static Stream<Arguments> writes() {
		List<String> both = List.of("hash|UNLINK big", "list|DEL big; RPUSH big new", "set|DEL big", "zset|SET big new",
				"stream|DEL big", "string|SET big new", "hash|SETEX big 100000 new", "hash|RENAME few big",
				"list|SADD few b; DEL big; DEL other", "stream|XADD big 9000-1 a b; XADD big 9000-2 a b");
		List<String> script = List.of("hash|SET big new XX KEEPTTL", "hash|SET big new NX", "hash|RENAME other big",
				"hash|RENAME other big; DEL big", "hash|SET big new PXAT 1", "hash|EXPIRE big 0",
				"hash|COPY few big REPLACE", "hash|COPY absent big REPLACE", "hash|SUNIONSTORE big few",
				"hash|SUNIONSTORE big absent", "hash|RENAMENX few big",
				"stream|XADD big MAXLEN 10 9000-1 a b; XADD big 9000-2 a b");
		return Stream.of(CommitMode.values())
			.flatMap((mode) -> Stream
				.concat(both.stream(), (mode == CommitMode.SCRIPT) ? script.stream() : Stream.empty())
				.map((line) -> line.split("\\|", -1))
				.map((parts) -> Arguments.of(mode, parts[0], parts[1])));
	}

	@ParameterizedTest
	@MethodSource("writes")
	void aWriteIsUndoneAndCommittedWithoutACopy(CommitMode mode, String type, String commands) {
		arrange(type);
		KeyspaceSnapshot before = KeyspaceSnapshot.of(server);
		Stream.of(commands.split("; ", -1)).forEach((command) -> server.call(command.split(" ")));
		KeyspaceSnapshot after = KeyspaceSnapshot.of(server);
		arrange(type);
		try (TestApplication app = deferring(mode, server.connectionFactory())) {
			assertThatExceptionOfType(UnexpectedRollbackException.class)
				.isThrownBy(() -> app.commit(() -> run(app, commands + "; RPUSH trap x")))
				.withMessageContaining("'trap'");
			assertNothingLargeWasReadOrIsLeft(mode);
			KeyspaceSnapshot.of(server).assertSameAs(before, Features.EXPIRY_SLACK);

			server.admin().configResetstat();
			app.commit(() -> run(app, commands + "; RPUSH done x"));
			assertNothingLargeWasReadOrIsLeft(mode);
			assertThat(server.admin().del("done")).isOne();
			KeyspaceSnapshot.of(server).assertSameAs(after, Features.EXPIRY_SLACK);
		}
	}

	private static void assertNothingLargeWasReadOrIsLeft(CommitMode mode) {
		// What a block reads goes over the wire.
		List<String> copies = (mode == CommitMode.SCRIPT) ? List.of("dump", "restore", "hgetall", "smembers", "zrange")
				: List.of("dump", "restore");
		assertThat(copies).filteredOn((command) -> !server.info("cmdstat_" + command).isEmpty()).isEmpty();
		assertThat(Long.parseLong(server.info("total_net_output_bytes"))).isLessThan(100_000);
		assertThat(server.admin().keys("redis-tx:*")).allMatch((key) -> key.matches(".*:(lanes|marker:\\d+)"));
	}

	@ParameterizedTest
	@ValueSource(strings = { "DEL big", "SET big new", "RENAME few big" })
	void aScriptsLastWriteFreesTheValueInTheBackground(String command) {
		arrange("hash");
		long freed = Long.parseLong(server.info("lazyfreed_objects"));
		try (TestApplication app = deferring(CommitMode.SCRIPT, server.connectionFactory())) {
			app.commit(() -> run(app, command));
		}
		assertThat(server.admin().type("big")).isNotEqualTo("hash");
		Polling.patiently().until(() -> Long.parseLong(server.info("lazyfreed_objects")) > freed);
	}

	@ParameterizedTest
	@EnumSource
	void aWriteThatFailsByItselfLeavesItsLargeTarget(CommitMode mode) {
		arrange("hash");
		KeyspaceSnapshot before = KeyspaceSnapshot.of(server);
		try (TestApplication app = deferring(mode, server.connectionFactory())) {
			for (String commands : List.of("RENAME absent big", "RENAME absent big; RPUSH done x",
					"SUNIONSTORE big trap; RPUSH done x")) {
				assertThatExceptionOfType(UnexpectedRollbackException.class)
					.isThrownBy(() -> app.commit(() -> run(app, commands)))
					.withMessageContaining("'big'");
				KeyspaceSnapshot.of(server).assertSameAs(before, Features.EXPIRY_SLACK);
			}
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "RENAME absent big", "SET big new EX 0" })
	void aBlockWhoseWriteFailsLeavesItsLargeTargetWithoutACompensation(String command) {
		arrange("hash");
		try (TcpProxy proxy = TcpProxy.to(server);
				TestApplication app = deferring(CommitMode.EXEC, server.connectionFactory(proxy))) {
			Fault loss = proxy.onRequestContaining("the-element").cut(Moment.BEFORE_REPLY);
			assertThatThrownBy(() -> app.commit(() -> run(app, command + "; RPUSH done the-element")))
				.isInstanceOf(HeuristicCompletionException.class);
			loss.await();
		}
		assertThat(server.admin().hlen("big")).isEqualTo(SIZE);
		assertThat(server.admin().ttl("big")).isGreaterThan(1_000_000);
	}

	@ParameterizedTest
	@EnumSource
	void anIdThatIsTooSmallStopsEveryEntry(CommitMode mode) {
		arrange("stream");
		KeyspaceSnapshot before = KeyspaceSnapshot.of(server);
		try (TestApplication app = deferring(mode, server.connectionFactory())) {
			for (String last : List.of("XADD big 9000-1 a b", "XADD big 8999-99 a b", "XADD big 9000 a b")) {
				assertThatExceptionOfType(UnexpectedRollbackException.class).as(last)
					.isThrownBy(() -> app
						.commit(() -> run(app, "SADD few b; XADD fresh 1-1 a b; XADD big 9000-1 a b; " + last)))
					.withMessageContaining("ID specified");
				KeyspaceSnapshot.of(server).assertSameAs(before, Features.EXPIRY_SLACK);
			}
			assertThatExceptionOfType(RedisSystemException.class)
				.isThrownBy(() -> app.commit(() -> run(app,
						"SADD few b; XADD fresh 1-1 a b; XADD big 9000-1 a b; XADD big 99999999999999999999-1 a b")))
				.withStackTraceContaining("Invalid stream ID");
			KeyspaceSnapshot.of(server).assertSameAs(before, Features.EXPIRY_SLACK);
		}
	}

	@Test
	void anEntryThatAGroupHasBeenGivenIsNotCalledUndone() {
		arrange("stream");
		server.call("XGROUP", "CREATE", "big", "readers", "$");
		try (TcpProxy proxy = TcpProxy.to(server);
				TestApplication app = deferring(CommitMode.EXEC, server.connectionFactory(proxy))) {
			Fault reader = proxy.onRequestContaining("9000-1")
				.run(Moment.BEFORE_REPLY,
						() -> server.call("XREADGROUP", "GROUP", "readers", "me", "STREAMS", "big", ">"));
			assertThatExceptionOfType(HeuristicCompletionException.class)
				.isThrownBy(() -> app.commit(() -> run(app, "XADD big 9000-1 a b; RPUSH trap x")))
				.withMessageContaining("['big']");
			reader.await();
		}
		assertThat(server.admin().xlen("big")).isEqualTo(SIZE + 1);
	}

	@ParameterizedTest
	@CsvSource({ "SCRIPT,-rename", "SCRIPT,-unlink", "SCRIPT,-memory", "EXEC,-rename", "EXEC,-unlink", "EXEC,-memory",
			"EXEC,-xsetid" })
	void aForbiddenShortcutIsNotTaken(CommitMode mode, String rule) {
		arrange("stream");
		KeyspaceSnapshot before = KeyspaceSnapshot.of(server);
		String commands = "XADD big 9000-1 a b; DEL other";
		try (TestApplication app = deferring(mode, server.connectionFactoryAs("word", "~*", "+@all", rule))) {
			assertThatExceptionOfType(UnexpectedRollbackException.class)
				.isThrownBy(() -> app.commit(() -> run(app, commands + "; RPUSH trap x")))
				.withMessageContaining("'trap'");
			KeyspaceSnapshot.of(server).assertSameAs(before, Features.EXPIRY_SLACK);
			app.commit(() -> run(app, commands + "; RPUSH done x"));
		}
		assertThat(server.admin().keys("*")).contains("done")
			.noneMatch((key) -> key.matches("other|.*(aside|nothing).*"));
	}

	@ParameterizedTest
	@EnumSource
	void anOrdinaryKeyFiresJustItsEventAndALargeOneEndsWithIt(CommitMode mode) {
		assertThat(eventsOf(mode, (app) -> app.commit(() -> run(app, "DEL few; DEL big; SET trap new; RPUSH done x"))))
			.containsExactly("few del", "big rename_from", "big set", "big del", "trap set", "done rpush");
	}

	@ParameterizedTest
	@EnumSource
	void aWriteThatIsUndoneFiresEventsForBoth(CommitMode mode) {
		assertThat(eventsOf(mode, (app) -> {
			assertThatExceptionOfType(UnexpectedRollbackException.class)
				.isThrownBy(() -> app.commit(() -> run(app, "SADD few b; RPUSH trap x")));
			app.commit(() -> run(app, "RPUSH done x"));
		})).containsExactly("few sadd", "few srem", "done rpush");
	}

	/** The events of the users' keys, for work that ends with a push to {@code done}. */
	private static List<String> eventsOf(CommitMode mode, Consumer<TestApplication> work) {
		arrange("hash");
		List<String> events = new CopyOnWriteArrayList<>();
		LettuceConnectionFactory factory = server.connectionFactory();
		try (RedisConnection listener = factory.getConnection(); TestApplication app = deferring(mode, factory)) {
			listener.pSubscribe(
					(message, pattern) -> events
						.add(new String(message.getChannel(), StandardCharsets.UTF_8).replace("__keyspace@0__:", "")
								+ " " + new String(message.getBody(), StandardCharsets.UTF_8)),
					"__keyspace@0__:*".getBytes(StandardCharsets.UTF_8));
			work.accept(app);
			Polling.patiently().until(() -> events.contains("done rpush"));
		}
		return events.stream().filter((event) -> !event.startsWith("redis-tx:")).toList();
	}

}
