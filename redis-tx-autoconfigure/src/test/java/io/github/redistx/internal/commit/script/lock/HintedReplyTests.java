package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.Map;

import io.github.redistx.CommitMode;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.data.redis.connection.BitFieldSubCommands;
import org.springframework.data.redis.connection.BitFieldSubCommands.BitFieldType;
import org.springframework.data.redis.connection.DefaultSortParameters;
import org.springframework.data.redis.connection.RedisStreamCommands.XAddOptions;
import org.springframework.data.redis.connection.stream.MapRecord;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.query.SortQueryBuilder;
import org.springframework.transaction.annotation.Isolation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** A reply must not pass for exact when it rests on something that is not. */
class HintedReplyTests extends Race {

	@ParameterizedTest
	@EnumSource(CommitMode.class)
	@Tag("redis-7.0")
	void anExpiryIfAbsentCoversAKeyThatARemovalTurnsOutToEmpty(CommitMode mode) {
		use(mode);
		this.outsider.zadd("window", 1.0, "old", 100.0, "recent");
		this.outsider.expire("window", 600);
		this.one.commit(() -> {
			this.one.redis.opsForZSet().removeRangeByScore("window", 0, 10);
			this.one.redis.opsForZSet().add("window", "new", 200);
			expireIfAbsent(this.one.redis, "window");
			this.outsider.zrem("window", "recent");
		});
		assertThat(this.outsider.zrange("window", 0, -1)).containsExactly("new");
		assertThat(this.outsider.ttl("window")).isGreaterThan(600);
	}

	@ParameterizedTest
	@EnumSource(CommitMode.class)
	@Tag("redis-7.0")
	void anExpiryIfAbsentCoversAKeyThatWasGoneForAnEarlierExpiry(CommitMode mode) {
		use(mode);
		this.outsider.rpush("window", "old");
		this.one.commit(() -> {
			this.one.redis.expire("window", Duration.ofMinutes(10));
			this.one.redis.opsForList().rightPush("window", "new");
			expireIfAbsent(this.one.redis, "window");
			this.outsider.del("window");
		});
		assertThat(this.outsider.ttl("window")).isGreaterThan(600);
	}

	@Test
	void aWideBitFieldIsCheckedToItsLastBit() {
		this.outsider.setbit("bits", 0, 1);
		Racer racer = begin(this.one, Isolation.SERIALIZABLE);
		racer.run((redis) -> assertThat(redis.opsForValue()
			.bitField("bits", BitFieldSubCommands.create().get(BitFieldType.unsigned(63)).valueAt(0)))
			.containsExactly(1L << 62));
		this.outsider.setbit("bits", 62, 1);
		assertConflict(racer);
	}

	@Test
	void aCommandThatFailsLeavesEarlierBlindWritesToBeChecked() {
		forbidWaiting();
		this.outsider.zadd("scores", 5.0, "low", 100.0, "high");
		Racer holder = begin(this.two);
		holder.run((redis) -> redis.opsForZSet().incrementScore("scores", "high", 1));
		Racer racer = begin(this.one);
		racer.run((redis) -> {
			redis.opsForZSet().removeRangeByScore("scores", 0, 10);
			assertThatExceptionOfType(CannotAcquireLockException.class)
				.isThrownBy(() -> redis.opsForZSet().incrementScore("scores", "high", 1));
			assertThat(redis.opsForZSet().addIfAbsent("scores", "low", 7)).isTrue();
		});
		holder.rollBack();
		this.outsider.zadd("scores", 50, "low");
		assertConflict(racer);
	}

	@Test
	void anEntryForAnExistingStreamOnlyDoesNotProveThatItExists() {
		this.outsider.xadd("events", "first", "1");
		Racer racer = begin(this.one, Isolation.SERIALIZABLE);
		racer.run((redis) -> {
			redis.opsForStream().add(MapRecord.create("events", Map.of("second", "2")), XAddOptions.makeNoStream());
			assertThat(redis.hasKey("events")).isTrue();
		});
		this.outsider.del("events");
		assertConflict(racer);
	}

	@ParameterizedTest
	@ValueSource(strings = { "BY", "GET", "LIMIT" })
	void aStoredSortThatOnlyRedisCanWorkOutIsShownAsItWillBeStored(String option) {
		this.outsider.sadd("names", "b", "a");
		var sort = SortQueryBuilder.sort("names").alphabetical(true);
		var query = switch (option) {
			case "BY" -> SortQueryBuilder.sort("names").noSort();
			case "GET" -> sort.get("#");
			default -> sort.limit(0, 2);
		};
		this.one.commit(() -> {
			assertThat(this.one.redis.sort(query.build(), "sorted")).isEqualTo(2);
			assertThat(this.one.redis.opsForList().range("sorted", 0, -1)).containsExactly("a", "b");
		});
		assertThat(list("sorted")).containsExactly("a", "b");
	}

	@Test
	void aStoredSortGoesByBytesWhateverTheServersLocale() {
		this.outsider.rpush("names", "a", "B", "c");
		this.one.commit(() -> {
			// The template of Spring Data 4 would add an empty BY, which turns sorting
			// off.
			this.one.redis.execute((RedisCallback<?>) (connection) -> connection.keyCommands()
				.sort("names".getBytes(UTF_8), new DefaultSortParameters().alpha().desc(), "sorted".getBytes(UTF_8)));
			assertThat(this.one.redis.opsForList().range("sorted", 0, -1)).containsExactly("c", "a", "B");
		});
		assertThat(list("sorted")).containsExactly("c", "a", "B");
	}

	private static void expireIfAbsent(StringRedisTemplate redis, String key) {
		redis.execute((RedisCallback<?>) (connection) -> connection.execute("EXPIRE", key.getBytes(UTF_8),
				"3600".getBytes(UTF_8), "NX".getBytes(UTF_8)));
	}

}
