package io.github.redistx.internal.workspace.commands;

import java.io.Closeable;
import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.spring.RedisTransaction;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.RedisServer;
import io.lettuce.core.protocol.ProtocolVersion;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.io.Resource;
import org.springframework.core.io.support.PathMatchingResourcePatternResolver;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.core.BoundGeoOperations;
import org.springframework.data.redis.core.BoundHashFieldExpirationOperations;
import org.springframework.data.redis.core.BoundHashOperations;
import org.springframework.data.redis.core.BoundKeyExpirationOperations;
import org.springframework.data.redis.core.BoundKeyOperations;
import org.springframework.data.redis.core.BoundListOperations;
import org.springframework.data.redis.core.BoundSetOperations;
import org.springframework.data.redis.core.BoundStreamOperations;
import org.springframework.data.redis.core.BoundValueOperations;
import org.springframework.data.redis.core.BoundZSetOperations;
import org.springframework.data.redis.core.Cursor;
import org.springframework.data.redis.core.GeoOperations;
import org.springframework.data.redis.core.HashOperations;
import org.springframework.data.redis.core.HyperLogLogOperations;
import org.springframework.data.redis.core.ListOperations;
import org.springframework.data.redis.core.RedisOperations;
import org.springframework.data.redis.core.SetOperations;
import org.springframework.data.redis.core.StreamOperations;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.data.redis.core.ZSetOperations;
import org.springframework.util.ReflectionUtils;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Every method of Spring Data's operations does in a transaction what it does outside, or
 * is refused on purpose.
 */
class OperationsWalkTests {

	private static final List<String> LISTS = List.of("RPUSH k1 1 2 3", "RPUSH k2 2 4", "LPUSH k1 5", "RPUSH k2 6");

	private static final List<String> STRINGS = List.of("SET k1 10", "SET k2 20", "APPEND k1 1", "SET k2 5");

	private static final List<String> HASHES = List.of("HSET k1 1 1 2 2", "HSET k2 1 1", "HSET k1 1 4", "HSET k1 3 3");

	private static final List<String> SETS = List.of("SADD k1 1 2 3", "SADD k2 2 4", "SADD k1 5", "SADD k2 5");

	private static final List<String> ZSETS = List.of("ZADD k1 1 1 1.5 2 3 3", "ZADD k2 0.1 2 4 4", "ZADD k1 5.5 5",
			"ZADD k2 6 5");

	private static final List<String> PLACES = List.of("GEOADD k1 13 38 1", "GEOADD k1 14 38 2", "GEOADD k1 15 38 3",
			"GEOADD k1 15 37 4");

	private static final List<String> STREAMS = List.of("XADD k1 1-0 f v", "XGROUP CREATE k1 1-0 0", "XADD k1 2-0 f v",
			"XADD k1 3-0 f v");

	private static final List<String> SKETCHES = List.of("PFADD k1 1 2", "PFADD k2 3", "PFADD k1 4", "PFADD k2 5");

	private static final List<Target> TARGETS = List.of(new Target(RedisOperations.class, (redis) -> redis, LISTS),
			new Target(ValueOperations.class, StringRedisTemplate::opsForValue, STRINGS),
			new Target(ListOperations.class, StringRedisTemplate::opsForList, LISTS),
			new Target(HashOperations.class, StringRedisTemplate::opsForHash, HASHES),
			new Target(SetOperations.class, StringRedisTemplate::opsForSet, SETS),
			new Target(ZSetOperations.class, StringRedisTemplate::opsForZSet, ZSETS),
			new Target(GeoOperations.class, StringRedisTemplate::opsForGeo, PLACES),
			new Target(StreamOperations.class, StringRedisTemplate::opsForStream, STREAMS),
			new Target(HyperLogLogOperations.class, StringRedisTemplate::opsForHyperLogLog, SKETCHES),
			new Target(BoundKeyOperations.class, (redis) -> redis.boundListOps("k1"), LISTS),
			new Target(BoundValueOperations.class, (redis) -> redis.boundValueOps("k1"), STRINGS),
			new Target(BoundListOperations.class, (redis) -> redis.boundListOps("k1"), LISTS),
			new Target(BoundHashOperations.class, (redis) -> redis.boundHashOps("k1"), HASHES),
			new Target(BoundSetOperations.class, (redis) -> redis.boundSetOps("k1"), SETS),
			new Target(BoundZSetOperations.class, (redis) -> redis.boundZSetOps("k1"), ZSETS),
			new Target(BoundGeoOperations.class, (redis) -> redis.boundGeoOps("k1"), PLACES),
			new Target(BoundStreamOperations.class, (redis) -> redis.boundStreamOps("k1"), STREAMS),
			new Target(BoundKeyExpirationOperations.class, (redis) -> redis.expiration("k1"), LISTS),
			new Target(BoundHashFieldExpirationOperations.class, (redis) -> redis.opsForHash().expiration("k1", "1"),
					HASHES));

	/** Methods whose replies are random, or tell of the clock or the server. */
	private static final Pattern VARYING = Pattern
		.compile(".*\\.(.*[rR]andom.*|pending|consumers|info|dump)\\(.*|.*SetOperations.pop\\(.*");

	/** Methods that give null by design. */
	private static final Pattern UNKNOWABLE = Pattern
		.compile(".*StreamOperations.add\\((Object|Map[,)]).*|.*convertAndSend.*");

	/**
	 * Methods that need an open MULTI block, that Spring Data 3.5 cannot run at all, or
	 * that the sample key does not suit.
	 */
	private static final Pattern FAILING = Pattern.compile(
			".*\\.(exec|discard|restore|createGroup|getDigest|compareAndDelete)\\(.*|.*pending\\(Object, Consumer\\)|Bound.*reverseRangeByLex\\(Range\\)");

	private static final Pattern REFUSAL = Pattern.compile("([A-Z_.]+) cannot be part of this Redis transaction: (.*)");

	private static final Oracle oracle = new Oracle();

	private static final Oracle subject = new Oracle();

	@AfterAll
	static void stopServers() {
		subject.close();
		oracle.close();
	}

	/**
	 * Cluster operations never join a transaction. JSON operations are builders of the
	 * JSON commands, and need Jackson.
	 */
	@Test
	void theWalkCoversEveryInterface() throws IOException {
		Resource[] classes = new PathMatchingResourcePatternResolver()
			.getResources("classpath*:org/springframework/data/redis/core/*Operations.class");
		assertThat(Stream.of(classes)
			.map((resource) -> resource.getFilename().replace(".class", ""))
			.filter((name) -> !name.matches("(Default|Reactive|Abstract|Cluster).*|.*(Json|\\$).*")))
			.containsExactlyInAnyOrderElementsOf(
					TARGETS.stream().map((target) -> target.type().getSimpleName()).toList());
	}

	@ParameterizedTest
	@CsvSource("SCRIPT, RESP3, PLAIN")
	void everyMethodIsSupportedOrRefusedOnPurpose(CommitMode mode, ProtocolVersion protocol, Way way) {
		StringRedisTemplate plain = new StringRedisTemplate(oracle.server.connectionFactory(Oracle.speaking(protocol)));
		List<String> faults = new ArrayList<>();
		try (TestApplication app = new TestApplication(subject.server.connectionFactory(Oracle.speaking(protocol)),
				(settings) -> {
					settings.setCommitMode(mode);
					settings.setReplies((way == Way.DEFERRED) ? Replies.DEFERRED : Replies.IMMEDIATE);
				})) {
			for (Target target : TARGETS) {
				for (Method method : target.type().getDeclaredMethods()) {
					Walk walk = new Walk(target, method, way);
					if (walk.isPossible()) {
						Throwable fault = catchThrowable(() -> walk.compare(app, plain));
						if (fault != null) {
							faults.add(walk.name() + ": " + fault.toString().replaceAll("\\s+", " "));
						}
					}
				}
			}
		}
		assertThat(String.join("\n", faults)).isEmpty();
	}

	@Tag("slow")
	@ParameterizedTest
	@CsvSource({ "EXEC, RESP2, PLAIN", "SCRIPT, RESP3, PIPELINED", "EXEC, RESP3, DEFERRED", "EXEC, RESP2, PIPELINED",
			"SCRIPT, RESP2, DEFERRED" })
	void soItIsInTheOtherModesProtocolsAndWays(CommitMode mode, ProtocolVersion protocol, Way way) {
		everyMethodIsSupportedOrRefusedOnPurpose(mode, protocol, way);
	}

	enum Way {

		PLAIN, PIPELINED, DEFERRED

	}

	/** The first two lines are the starting data, and the others are pending writes. */
	private record Target(Class<?> type, Function<StringRedisTemplate, Object> operations, List<String> lines) {
	}

	private record Walk(Target target, Method method, Way way) {

		String name() {
			return Stream.of(this.method.getParameterTypes())
				.map(Class::getSimpleName)
				.collect(Collectors.joining(", ",
						this.target.type().getSimpleName() + "." + this.method.getName() + "(", ")"));
		}

		boolean isPossible() {
			return Modifier.isPublic(this.method.getModifiers()) && !Modifier.isStatic(this.method.getModifiers())
					&& !(this.way == Way.PIPELINED && Closeable.class.isAssignableFrom(this.method.getReturnType()));
		}

		void compare(TestApplication app, StringRedisTemplate plain) {
			List<Command> commands = this.target.lines().stream().map(Grammar::parse).toList();
			subject.load(commands.subList(0, 2));
			Object actual = app.commitAndGet(() -> {
				RedisTransaction.current(RuntimeBackedManager.runtimeOf(app.manager))
					.executeAll(commands.subList(2, 4));
				return call(app.redis, subject.server);
			});
			if (actual instanceof InvalidDataAccessApiUsageException refusal
					&& REFUSAL.matcher(refusal.getMessage()).matches()) {
				assertThat(refusal).hasMessageContaining("RedisTransactions.outside")
					.hasMessageNotContaining("does not know it");
				assertThat(refusal).hasMessageMatching("(?s)(MOVE|EVALSHA|CLIENT|SLAVEOF|REPLICAOF|XNACK) .*");
				return;
			}
			oracle.load(commands);
			Object expected = call(plain, oracle.server);
			if (expected instanceof Throwable error && isNewerThanTheServer(error)) {
				return;
			}
			compareResults(expected, actual);
			if (!name().matches(".*[^Z]SetOperations.pop.*|SetOperations.pop.*")) {
				subject.snapshot().assertSameAs(oracle.snapshot(), Duration.ofSeconds(100));
			}
		}

		private boolean isNewerThanTheServer(Throwable error) {
			String message = String.valueOf(NestedExceptionUtils.getMostSpecificCause(error).getMessage());
			return message.startsWith("ERR unknown command")
					|| (name().contains("compareAndSet") && message.equals("ERR syntax error"));
		}

		private void compareResults(Object expected, Object actual) {

			if (this.way == Way.PLAIN && expected instanceof Throwable error && !FAILING.matcher(name()).matches()) {
				throw new AssertionError("The sample arguments are not valid: " + describe(error));
			}
			if (UNKNOWABLE.matcher(name()).matches()) {
				assertThat(describe(actual)).isIn("null", "[null]");
			}
			else if (VARYING.matcher(name()).matches()) {
				assertThat(shape(actual)).isEqualTo(shape(expected));
			}
			else if (this.way != Way.DEFERRED || !isDeferred(actual)) {
				assertThat(describe(actual)).isEqualTo(describe(expected));
			}
		}

		/** The template itself turns a missing count of deleted keys into false. */
		private boolean isDeferred(Object actual) {
			return actual == null
					|| (actual.equals(false) && name().matches("RedisOperations.(delete|unlink)\\(Object.*"));
		}

		/** The result, or the exception. */
		private Object call(StringRedisTemplate redis, RedisServer server) {
			Object[] arguments = SampleArguments.of(this.method, name().startsWith("Bound"), server);
			Object operations = this.target.operations().apply(redis);

			try {
				Object result = (this.way == Way.PIPELINED)
						? Pipelines.run(redis, () -> ReflectionUtils.invokeMethod(this.method, operations, arguments))
						: ReflectionUtils.invokeMethod(this.method, operations, arguments);
				if (result instanceof Cursor<?> cursor) {
					try (cursor) {
						return cursor.stream().collect(Collectors.toSet());
					}
				}
				return result;
			}
			catch (RuntimeException | StackOverflowError ex) {
				return ex;
			}
		}

		private String shape(Object result) {
			return (result instanceof Collection<?> items) ? items.stream().map(this::shape).toList().toString()
					: (result == null) ? "null" : result.getClass().getName();
		}

		private String describe(Object result) {
			if (result instanceof Throwable error) {
				return error.getClass() + ": " + NestedExceptionUtils.getMostSpecificCause(error).getMessage();
			}
			if (result instanceof Map<?, ?> map) {
				return new TreeMap<>(map).toString();
			}
			if (result instanceof Collection<?> items) {
				Stream<String> described = items.stream()
					.map(this::describe)
					.filter((item) -> !item.startsWith("redis-tx:"));
				boolean unordered = result instanceof Set && (!name().contains("ZSet") || name().contains("scan"));
				return (unordered ? described.sorted() : described).toList().toString();
			}
			return String.valueOf(result).replaceAll("@\\p{XDigit}+|\\$Proxy\\d+", "");
		}

	}

}
