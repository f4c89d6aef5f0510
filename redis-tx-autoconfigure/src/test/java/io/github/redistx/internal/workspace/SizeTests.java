package io.github.redistx.internal.workspace;

import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.workspace.commands.Pipelines;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.util.unit.DataSize;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Large transactions commit whole, and those past a limit write nothing. */
@Tag("fast")
class SizeTests {

	private static final int COMMANDS = 50_000;

	private static final String[] VALUES = IntStream.range(0, 20_000).mapToObj((i) -> "v" + i).toArray(String[]::new);

	private final RedisServer server = RedisServer.shared();

	private final LettuceConnectionFactory factory = this.server.connectionFactory();

	@BeforeEach
	void emptyRedis() {
		this.server.flush();
	}

	@AfterEach
	void disconnect() {
		this.factory.destroy();
	}

	@ParameterizedTest
	@EnumSource
	@Tag("slow")
	void twentyThousandValuesInOneCallCommitWholeOrAreUndoneWhole(CommitMode mode) {
		try (TestApplication app = new TestApplication(this.factory, mode)) {
			Map<String, String> pairs = Stream.of(VALUES).collect(Collectors.toMap((value) -> value, (value) -> value));
			app.commit(() -> {
				assertThat(app.redis.opsForList().leftPushAll("list", VALUES)).isEqualTo(VALUES.length);
				assertThat(app.redis.opsForSet().add("set", VALUES)).isEqualTo(VALUES.length);
				app.redis.opsForHash().putAll("hash", pairs);
			});
			assertThat(Side.RIGHT.orient(this.server.admin().lrange("list", 0, -1))).isEqualTo(List.of(VALUES));
			assertThat(this.server.admin().smembers("set")).isEqualTo(pairs.keySet());
			assertThat(this.server.admin().hgetall("hash")).isEqualTo(pairs);

			KeyspaceSnapshot before = KeyspaceSnapshot.of(this.server);
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> app.commit(() -> {
				app.redis.opsForList().leftPop("list", VALUES.length);
				app.redis.opsForHash().delete("hash", (Object[]) VALUES);
				app.redis.opsForList().rightPushAll("other", VALUES);
				app.redis.opsForList().rightPush("trap", "x");
				this.server.admin().set("trap", "sprung");
			}));
			this.server.admin().del("trap");
			KeyspaceSnapshot.of(this.server).assertSameAs(before);
		}
	}

	@ParameterizedTest
	@EnumSource
	@Tag("slow")
	void fiftyThousandCommandsOfAllKindsCommitWhole(CommitMode mode) {
		commitAndCheck(mode, List.of(Load.values()), (redis, calls) -> Pipelines.run(redis, calls));
	}

	@Tag("slow")
	@ParameterizedTest
	@MethodSource
	void fiftyThousandSingleCallsOfOneKindCommitWhole(CommitMode mode, Load load) {
		commitAndCheck(mode, List.of(load), (redis, calls) -> calls.run());
	}

	static Stream<Arguments> fiftyThousandSingleCallsOfOneKindCommitWhole() {
		return Stream.of(CommitMode.values())
			.flatMap((mode) -> Stream.of(Load.values()).map((load) -> Arguments.of(mode, load)));
	}

	private void commitAndCheck(CommitMode mode, List<Load> loads, BiConsumer<StringRedisTemplate, Runnable> runner) {
		int each = COMMANDS / loads.size() + 1;
		this.server.admin()
			.rpush("queue", IntStream.range(0, 2 * each).mapToObj(String::valueOf).toArray(String[]::new));
		try (TestApplication app = new TestApplication(this.factory, mode)) {
			app.commit(() -> runner.accept(app.redis,
					() -> IntStream.range(0, each).forEach((i) -> loads.forEach((load) -> call(load, app.redis, i)))));
		}
		assertThat(loads).allSatisfy((load) -> assertThat(done(load)).as("%s", load).isEqualTo(each));
	}

	private static void call(Load load, StringRedisTemplate redis, int i) {
		switch (load) {
			case PUSH -> redis.opsForList().rightPush("list", "v" + i);
			case POP -> redis.opsForList().leftPop("queue");
			case HSET -> redis.opsForHash().put("hash", "f" + i, "v");
			case ZADD -> redis.opsForZSet().add("zset", "m" + i, i);
			case INCR -> redis.opsForValue().increment("counter");
			case APPEND -> redis.opsForValue().append("text", "x");
		}
	}

	private long done(Load load) {
		return switch (load) {
			case PUSH -> this.server.admin().llen("list");
			case POP -> Long.parseLong(this.server.admin().lindex("queue", 0));
			case HSET -> this.server.admin().hlen("hash");
			case ZADD -> this.server.admin().zcard("zset");
			case INCR -> Long.parseLong(this.server.admin().get("counter"));
			case APPEND -> this.server.admin().strlen("text");
		};
	}

	@ParameterizedTest
	@EnumSource
	void theWritePastTheLimitOnCommandsIsRefusedAndSoIsTheCommit(CommitMode mode) {
		assertLimit(mode, (settings) -> settings.setMaxCommands(3), "redis.tx.max-commands");
	}

	@ParameterizedTest
	@EnumSource
	void theWritePastTheLimitOnBytesIsRefusedAndSoIsTheCommit(CommitMode mode) {
		assertLimit(mode, (settings) -> settings.setMaxBytes(DataSize.ofBytes(350)), "redis.tx.max-bytes");
	}

	/**
	 * The limit must leave room for three pushes of a hundred bytes, and not for four.
	 */
	private void assertLimit(CommitMode mode, Consumer<RedisTransactionSettings> limit, String property) {
		for (Replies replies : Replies.values()) {
			try (TestApplication app = new TestApplication(this.factory,
					limit.andThen((settings) -> settings.setCommitMode(mode))
						.andThen((settings) -> settings.setReplies(replies)))) {
				Runnable push = () -> app.redis.opsForList().rightPush("list", "x".repeat(100));
				Runnable three = () -> IntStream.range(0, 3).forEach((i) -> push.run());
				for (Runnable excess : List.<Runnable>of(push, () -> Pipelines.run(app.redis, three))) {
					assertThatThrownBy(() -> app.commit(() -> {
						three.run();
						assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(excess::run)
							.withMessageContaining(property);
					})).isInstanceOf(InvalidDataAccessApiUsageException.class).hasMessageContaining(property);
					assertThat(this.server.admin().exists("list")).isZero();
				}
				app.commit(three);
				assertThat(this.server.admin().lpop("list", 10)).hasSize(3);
			}
		}
	}

	enum Load {

		PUSH, POP, HSET, ZADD, INCR, APPEND

	}

}
