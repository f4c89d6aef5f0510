package io.github.redistx.internal.commit.script.lock;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowable;

/** Each anomaly at each level, in both commit modes. */
@Tag("fast")
class IsolationTests extends Race {

	private Isolation level;

	static Stream<Arguments> levels() {
		return Stream.of(CommitMode.values())
			.flatMap((mode) -> Stream.of(Isolation.values()).map((level) -> Arguments.of(mode, level)));
	}

	private static String readA(StringRedisTemplate redis) {
		return redis.opsForValue().get("a");
	}

	private Racer begin(CommitMode mode, Isolation level) {
		use(mode);
		this.level = level;
		return begin(this.one, level);
	}

	/** Commits where reads are not checked, and expects a conflict where they are. */
	private boolean commitsDespiteAStaleRead(Racer racer) {
		if (this.level != Isolation.REPEATABLE_READ && this.level != Isolation.SERIALIZABLE) {
			racer.commit();
			return true;
		}
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(racer::commit)
			.withMessageContaining("has changed since it was read");
		return false;
	}

	@ParameterizedTest
	@MethodSource("levels")
	void noLevelHasDirtyReads(CommitMode mode, Isolation level) {
		this.outsider.set("a", "clean");
		Racer reader = begin(mode, level);
		begin(this.two, level).run((redis) -> redis.opsForValue().getAndSet("a", "dirty"));
		assertThat(reader.get(IsolationTests::readA)).isEqualTo("clean");
		reader.commit();
	}

	@ParameterizedTest
	@MethodSource("levels")
	void aLostUpdateCommitsOnlyBelowRepeatableRead(CommitMode mode, Isolation level) {
		this.outsider.set("a", "");
		Racer first = begin(mode, level);
		Racer second = begin(this.two, level);
		first.run((redis) -> redis.opsForValue().set("a", readA(redis) + "first"));
		second.run((redis) -> redis.opsForValue().set("a", readA(redis) + "second"));
		second.commit();
		String survivor = commitsDespiteAStaleRead(first) ? "first" : "second";
		assertThat(this.outsider.get("a")).isEqualTo(survivor);
	}

	@ParameterizedTest
	@MethodSource("levels")
	void aNonRepeatableReadCommitsOnlyBelowRepeatableRead(CommitMode mode, Isolation level) {
		this.outsider.set("a", "old");
		Racer reader = begin(mode, level);
		assertThat(reader.get(IsolationTests::readA)).isEqualTo("old");
		this.two.commit(() -> this.two.redis.opsForValue().set("a", "new"));
		assertThat(reader.get(IsolationTests::readA)).isEqualTo("new");
		this.outsider.set("a", "old");
		commitsDespiteAStaleRead(reader);
	}

	@ParameterizedTest
	@MethodSource("levels")
	void writeSkewCommitsOnlyBelowRepeatableRead(CommitMode mode, Isolation level) {
		this.outsider.mset(Map.of("a", "on call", "b", "on call"));
		Racer first = begin(mode, level);
		Racer second = begin(this.two, level);
		first.run((redis) -> leaveIfCovered(redis, "a", "b"));
		second.run((redis) -> leaveIfCovered(redis, "b", "a"));
		second.commit();
		long onCall = commitsDespiteAStaleRead(first) ? 0 : 1;
		assertThat(this.outsider.exists("a", "b")).isEqualTo(onCall);
	}

	private static void leaveIfCovered(StringRedisTemplate redis, String self, String colleague) {
		if (redis.hasKey(colleague)) {
			redis.delete(self);
		}
	}

	@ParameterizedTest
	@MethodSource("levels")
	void aPhantomCommitsOnlyBelowRepeatableRead(CommitMode mode, Isolation level) {
		Racer first = begin(mode, level);
		Racer second = begin(this.two, level);
		first.run((redis) -> bookIfFree(redis, "first", 12));
		second.run((redis) -> bookIfFree(redis, "second", 14));
		second.commit();
		long bookings = commitsDespiteAStaleRead(first) ? 2 : 1;
		assertThat(this.outsider.zcard("room")).isEqualTo(bookings);
	}

	private static void bookIfFree(StringRedisTemplate redis, String guest, int hour) {
		if (redis.opsForZSet().rangeByScore("room", hour - 3, hour + 3).isEmpty()) {
			redis.opsForZSet().add("room", guest, hour);
		}
	}

	@ParameterizedTest
	@EnumSource
	void everyKindOfReadIsChecked(CommitMode mode) {
		use(mode);
		StringRedisTemplate redis = this.one.redis;
		assertChecked(() -> redis.opsForValue().get("absent"), "SET absent v");
		assertChecked(() -> redis.opsForValue().multiGet(List.of("string", "absent")), "SET absent v");
		assertChecked(() -> redis.type("absent"), "SADD absent v");
		assertChecked(() -> redis.opsForValue().size("string"), "APPEND string v");
		assertChecked(() -> redis.opsForHash().get("hash", "absent"), "HSET hash absent v");
		assertChecked(() -> redis.opsForHash().entries("hash"), "HSET hash a v");
		assertChecked(() -> redis.opsForList().range("list", 0, -1), "RPUSH list c");
		assertChecked(() -> redis.opsForList().index("list", 0), "LPUSH list c");
		assertChecked(() -> redis.opsForList().leftPop("absent"), "RPUSH absent c");
		assertChecked(() -> redis.opsForSet().members("set"), "SADD set c");
		assertChecked(() -> redis.opsForSet().pop("absent"), "SADD absent c");
		assertChecked(() -> redis.opsForSet().intersect("set", "absent"), "SADD absent a");
		assertChecked(() -> redis.opsForZSet().count("zset", 0, 5), "ZADD zset 3 c");
		assertChecked(() -> redis.opsForZSet().rank("zset", "b"), "ZADD zset 0 c");
		assertChecked(() -> redis.opsForZSet().rangeWithScores("zset", 0, -1), "ZADD zset 1.25 a");
		assertChecked(() -> redis.opsForZSet().popMin("absent"), "ZADD absent 1 c");
		assertChecked(() -> {
			redis.opsForHash().put("hash", "own", "v");
			redis.opsForHash().entries("hash");
		}, "HSET hash other v");
		assertChecked(() -> {
			redis.opsForList().rightPush("list", "own");
			redis.opsForList().size("list");
		}, "RPUSH list other");
	}

	/** The read commits when left alone, and conflicts with the change. */
	private void assertChecked(Runnable read, String change) {
		TransactionTemplate serializable = this.one
			.template((template) -> template.setIsolationLevel(Isolation.SERIALIZABLE.value()));
		fill();
		serializable.executeWithoutResult((status) -> read.run());
		fill();
		assertThat(catchThrowable(() -> serializable.executeWithoutResult((status) -> {
			read.run();
			this.server.call(change.split(" "));
		}))).as(change).isInstanceOf(OptimisticLockingFailureException.class);
	}

	private void fill() {
		this.outsider.del("absent", "hash", "list", "set", "zset");
		this.outsider.set("string", "a");
		this.outsider.hset("hash", Map.of("a", "1", "b", "2"));
		this.outsider.rpush("list", "a", "b");
		this.outsider.sadd("set", "a", "b");
		this.outsider.zadd("zset", 1.1, "a", 2.0, "b");
	}

	@ParameterizedTest
	@EnumSource
	void aChangeBesideWhatWasReadIsNoConflict(CommitMode mode) {
		fill();
		Racer reader = begin(mode, Isolation.SERIALIZABLE);
		reader.run((redis) -> {
			redis.opsForHash().get("hash", "a");
			redis.opsForZSet().rangeByScore("zset", 0, 5);
			redis.opsForValue().set("result", "done");
		});
		this.outsider.hset("hash", "b", "changed");
		this.outsider.zadd("zset", 9, "c");
		reader.commit();
		assertThat(this.outsider.get("result")).isEqualTo("done");
	}

	@ParameterizedTest
	@CsvSource({ "SCRIPT,REPEATABLE_READ", "SCRIPT,SERIALIZABLE", "EXEC,SERIALIZABLE" })
	void aReadThatCannotBeCheckedIsRefused(CommitMode mode, Isolation level) {
		fill();
		Racer reader = begin(mode, level);
		for (Consumer<StringRedisTemplate> read : List.<Consumer<StringRedisTemplate>>of((redis) -> redis.keys("*"),
				(redis) -> redis.dump("string"), (redis) -> redis.opsForSet().randomMember("set"),
				(redis) -> redis.opsForHash().scan("hash", ScanOptions.NONE).close())) {
			assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(() -> reader.run(read))
				.withMessageContaining("cannot check");
		}
	}

}
