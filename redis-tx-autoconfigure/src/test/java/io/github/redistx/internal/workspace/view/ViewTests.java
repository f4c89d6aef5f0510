package io.github.redistx.internal.workspace.view;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.workspace.commands.Pipelines;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.domain.Range;
import org.springframework.data.redis.connection.ExpirationOptions;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.connection.stream.StreamOffset;
import org.springframework.data.redis.core.BoundHashOperations;
import org.springframework.data.redis.core.Cursor;
import org.springframework.data.redis.core.ExpireChanges;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.types.Expiration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** What random programs do not reach: pages, other clients, waiting and refusals. */
@Tag("fast")
class ViewTests {

	private static final RedisServer server = RedisServer.shared();

	private static final LettuceConnectionFactory factory = server.connectionFactory();

	@BeforeEach
	void emptyRedis() {
		server.flush();
	}

	@AfterAll
	static void disconnect() {
		factory.destroy();
	}

	@ParameterizedTest
	@EnumSource
	void aDeferredExpiryThatRedisWouldRejectThrowsAtTheCallAndNotBehindAStreamWrite(CommitMode mode) {
		try (TestApplication app = new TestApplication(factory, (settings) -> {
			settings.setCommitMode(mode);
			settings.setReplies(Replies.DEFERRED);
		})) {
			app.commit(() -> {
				app.redis.opsForStream().add("events", Map.of("a", "1"));
				assertThatThrownBy(() -> app.redis.expire("events", Long.MAX_VALUE, TimeUnit.MILLISECONDS))
					.hasStackTraceContaining("invalid expire time");
			});
		}
		assertThat(server.admin().xlen("events")).isEqualTo(1);
		assertThat(server.admin().ttl("events")).isEqualTo(-1);
	}

	@ParameterizedTest
	@Tag("command-httl")
	@ValueSource(strings = { "NOVALUES", "COUNT 10 NOVALUES", "NOVALUES COUNT 10", "MATCH * NOVALUES COUNT 10",
			"NOVALUES NOVALUES" })
	void aScanForNamesGivesThemAllWhereverItsFlagStands(String options) {
		server.admin().hset("h", Map.of("a", "1", "b", "2", "c", "3", "d", "4"));
		try (TestApplication app = new TestApplication(factory)) {
			app.rollBack(() -> {
				app.call("HSET h e 5");
				assertThat(app.call("HSCAN h 0 " + options)).containsExactlyInAnyOrder("0", "a", "b", "c", "d", "e");
			});
		}
	}

	@ParameterizedTest
	@EnumSource
	void aScanInPagesMeetsEachMemberOnceWhileTheLoopChangesThem(CommitMode mode) {
		Map<String, String> expected = new HashMap<>();
		IntStream.range(0, 1000).forEach((i) -> expected.put("f" + i, "old"));
		server.admin().hset("h", expected);
		commit(mode, (redis) -> {
			BoundHashOperations<String, String, String> hash = redis.boundHashOps("h");
			hash.delete("f1");
			hash.putAll(Map.of("f2", "changed", "added", "new"));
			expected.remove("f1");
			expected.putAll(Map.of("f2", "changed", "added", "new"));
			List<Map.Entry<String, String>> met = new ArrayList<>();
			try (Cursor<Map.Entry<String, String>> cursor = hash.scan(ScanOptions.scanOptions().count(50).build())) {
				cursor.forEachRemaining((entry) -> {
					met.add(Map.entry(entry.getKey(), entry.getValue()));
					hash.put(entry.getKey(), "met");
				});
			}
			assertThat(met).hasSameSizeAs(expected.entrySet());
			assertThat(Set.copyOf(met)).isEqualTo(expected.entrySet());
		});
	}

	@ParameterizedTest
	@EnumSource
	void aScanOfKeysInPagesSeesNewKeysAndNotDeletedOnes(CommitMode mode) {
		Set<String> expected = IntStream.range(0, 100).mapToObj((i) -> "k" + i).collect(Collectors.toSet());
		server.admin().mset(expected.stream().collect(Collectors.toMap((key) -> key, (key) -> "v")));
		commit(mode, (redis) -> {
			redis.rename("k1", "k-new");
			redis.opsForValue().set("k2", "changed");
			expected.remove("k1");
			expected.add("k-new");
			try (Cursor<String> keys = redis.scan(ScanOptions.scanOptions().match("k*").count(5).build())) {
				assertThat(keys.stream()).containsExactlyInAnyOrderElementsOf(expected);
			}
		});
	}

	@ParameterizedTest
	@EnumSource
	void aRangeByMemberIsRightOnceTheTransactionHasMadeTheScoresEqual(CommitMode mode) {
		server.call("ZADD", "z", "-1", "z", "0", "a", "0", "b", "0", "c");
		commit(mode, (redis) -> {
			redis.opsForZSet().remove("z", "z");
			assertThat(redis.opsForZSet().rangeByLex("z", Range.closed("a", "b"))).containsExactly("a", "b");
			assertThat(redis.opsForZSet().lexCount("z", Range.closed("a", "b"))).isEqualTo(2);
		});
	}

	@ParameterizedTest
	@EnumSource
	void readsAfterBlindWritesSeeWhatOthersHaveCommittedSince(CommitMode mode) {
		server.call("RPUSH", "l", "a");
		commit(mode, (redis) -> {
			redis.opsForList().rightPush("l", "mine");
			redis.opsForHash().put("h", "mine", "1");
			redis.opsForZSet().add("z", "mine", 2);
			redis.opsForValue().append("s", "mine");
			server.call("RPUSH", "l", "theirs");
			server.call("HSET", "h", "theirs", "2", "mine", "2");
			server.call("ZADD", "z", "1", "theirs", "0", "mine");
			server.call("APPEND", "s", "theirs ");
			assertThat(redis.opsForList().range("l", 0, -1)).containsExactly("a", "theirs", "mine");
			assertThat(redis.opsForHash().entries("h")).isEqualTo(Map.of("theirs", "2", "mine", "1"));
			assertThat(redis.opsForHash().size("h")).isEqualTo(2);
			assertThat(redis.opsForZSet().rank("z", "mine")).isEqualTo(1);
		});
		assertThat(server.admin().lrange("l", 0, -1)).containsExactly("a", "theirs", "mine");
		assertThat(server.admin().get("s")).isEqualTo("theirs mine");
	}

	@ParameterizedTest
	@EnumSource
	void aDecisionThatRestsOnABlindWriteIsCheckedAtTheCommit(CommitMode mode) {
		server.call("SET", "n", "1");
		assertThatExceptionOfType(ConcurrencyFailureException.class).isThrownBy(() -> commit(mode, (redis) -> {
			redis.opsForValue().append("n", "0");
			assertThat(redis.opsForValue().increment("n")).isEqualTo(11);
			server.call("SET", "n", "2");
		}));
		assertThat(server.admin().get("n")).isEqualTo("2");
	}

	@ParameterizedTest
	@EnumSource
	void anExpiryThatIsSetOnlyIfThereIsNoneFailsWhenAnotherClientWasFirst(CommitMode mode) {
		server.call("SET", "k", "v");
		assertThatExceptionOfType(ConcurrencyFailureException.class).isThrownBy(() -> commit(mode, (redis) -> {
			assertThat(redis.expire("k", Expiration.seconds(100), ExpirationOptions.builder().nx().build()))
				.isEqualTo(ExpireChanges.ExpiryChangeState.OK);
			server.call("EXPIRE", "k", "5000");
		}));
		assertThat(server.admin().ttl("k")).isGreaterThan(100);
	}

	@ParameterizedTest
	@EnumSource
	void aKeyThatEmptiesAndComesBackHasLostItsExpiry(CommitMode mode) {
		server.call("RPUSH", "l", "a");
		server.call("EXPIRE", "l", "1000");
		commit(mode, (redis) -> {
			redis.opsForList().rightPush("l", redis.opsForList().leftPop("l"));
			assertThat(redis.getExpire("l")).isEqualTo(-1);
		});
		assertThat(server.admin().ttl("l")).isEqualTo(-1);
	}

	@ParameterizedTest
	@EnumSource
	void aBlockingPopWaitsForAnotherClientsPush(CommitMode mode) {
		commit(mode, (redis) -> {

			CompletableFuture<Object> push = CompletableFuture.supplyAsync(() -> server.call("RPUSH", "jobs", "job"));
			assertThat(redis.opsForList().leftPop("jobs", Duration.ofSeconds(30))).isEqualTo("job");
			assertThat(push.join()).isEqualTo(1L);
		});
		assertThat(server.admin().exists("jobs")).isZero();
	}

	@ParameterizedTest
	@EnumSource
	@SuppressWarnings("unchecked")
	void aRefusedPipelineLeavesNothingAndTheTransactionGoesOn(CommitMode mode) {
		commit(mode, (redis) -> {
			assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
				.isThrownBy(() -> Pipelines.run(redis, () -> {
					redis.opsForHyperLogLog().add("visitors", "a");
					redis.opsForStream()
						.read(org.springframework.data.redis.connection.stream.Consumer.from("group", "ann"),
								StreamOffset.fromStart("visitors"));
				}))
				.withMessageContainingAll("XREADGROUP", "key 'visitors'", "RedisTransactions.outside");
			redis.opsForValue().set("after", "1");
		});
		assertThat(server.admin().exists("visitors")).isZero();
		assertThat(server.admin().get("after")).isEqualTo("1");
	}

	private static void commit(CommitMode mode, Consumer<StringRedisTemplate> work) {
		try (TestApplication app = new TestApplication(factory, mode)) {
			app.commit(() -> work.accept(app.redis));
		}
	}

}
