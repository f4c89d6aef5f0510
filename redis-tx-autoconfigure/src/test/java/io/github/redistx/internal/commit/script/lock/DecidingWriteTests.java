package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** A write that decides on what it reads locks that, and no more. */
@Tag("fast")
class DecidingWriteTests extends Race {

	@Test
	void eightThreadsThatIncrementOneCounterGetDistinctNumbers() {
		List<List<Long>> numbers = inParallel(8,
				(app) -> Stream.generate(() -> app.commitAndGet(() -> increment("n").apply(app.redis)))
					.limit(25)
					.toList());
		assertThat(numbers.stream().flatMap(List::stream).sorted())
			.containsExactlyElementsOf(LongStream.rangeClosed(1, 200).boxed().toList());
		assertThat(this.outsider.get("n")).isEqualTo("200");
	}

	@Test
	void setIfAbsentHasOneWinner() {
		List<Boolean> won = inParallel(8,
				(app) -> app.commitAndGet(() -> app.redis.opsForValue().setIfAbsent("leader", "me")));
		assertThat(won).containsOnlyOnce(true);
	}

	@Test
	void aWaiterWinsIfTheHolderRollsBack() {
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		first.run((redis) -> redis.opsForValue().setIfAbsent("leader", "first"));
		Future<Boolean> won = second.blockedIn((redis) -> redis.opsForValue().setIfAbsent("leader", "second"));
		first.rollBack();
		assertThat(Racer.outcome(won)).isTrue();
		second.commit();
		assertThat(this.outsider.get("leader")).isEqualTo("second");
	}

	static Stream<Arguments> decisions() {
		return Stream.of(decision("INCR", (redis) -> redis.opsForValue().increment("new"), 2L),
				decision("GETSET", (redis) -> redis.opsForValue().getAndSet("string", "next"), "next"),
				decision("GETDEL", (redis) -> redis.opsForValue().getAndDelete("string"), null),
				decision("HINCRBY", (redis) -> redis.opsForHash().increment("new", "f", 1), 2L),
				decision("HSETNX", (redis) -> redis.opsForHash().putIfAbsent("new", "f", "v"), false),
				decision("SADD", (redis) -> redis.opsForSet().add("new", "m"), 0L),
				decision("SADD of a long member", (redis) -> redis.opsForSet().add("new", "m".repeat(100)), 0L),
				decision("SREM", (redis) -> redis.opsForSet().remove("set", "m"), 0L),
				decision("ZINCRBY", (redis) -> redis.opsForZSet().incrementScore("new", "m", 1), 2.0),
				decision("ZADD NX", (redis) -> redis.opsForZSet().addIfAbsent("new", "m", 1), false),
				decision("ZREM", (redis) -> redis.opsForZSet().remove("zset", "m"), 0L),
				decision("LREM", (redis) -> redis.opsForList().remove("list", 1, "m"), 0L));
	}

	private static Arguments decision(String name, Function<StringRedisTemplate, Object> write, Object secondReply) {
		return Arguments.of(Named.of(name, write), secondReply);
	}

	@ParameterizedTest
	@MethodSource("decisions")
	void theSecondDecisionWaitsAndSeesTheFirst(Function<StringRedisTemplate, Object> write, Object secondReply) {
		this.outsider.set("string", "old");
		this.outsider.sadd("set", "m");
		this.outsider.zadd("zset", 1, "m");
		this.outsider.rpush("list", "m");
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		first.get(write);
		Future<Object> reply = second.blockedIn(write);
		first.commit();
		assertThat(Racer.outcome(reply)).isEqualTo(secondReply);
		second.commit();
	}

	@Test
	void differentFieldsAndMembersDoNotWaitForEachOther() {
		forbidWaiting();
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		first.run((redis) -> decideOnPiece(redis, "a"));
		second.run((redis) -> decideOnPiece(redis, "b"));
		second.commit();
		first.commit();
		assertThat(this.outsider.hgetall("hash")).isEqualTo(Map.of("a", "1", "b", "1"));
		assertThat(this.outsider.smembers("set")).containsOnly("a", "b");
		assertThat(this.outsider.zrange("zset", 0, -1)).containsExactly("a", "b");
	}

	private static void decideOnPiece(StringRedisTemplate redis, String piece) {
		redis.opsForHash().increment("hash", piece, 1);
		redis.opsForSet().add("set", piece);
		redis.opsForZSet().incrementScore("zset", piece, 1);
	}

	@Test
	void eachOfThousandsOfLockedMembersAndKeysIsLocked() {
		forbidWaiting();
		String[] names = IntStream.range(0, 5000).mapToObj((i) -> "m" + i).toArray(String[]::new);
		Racer first = begin(this.one);
		first.run((redis) -> redis.opsForSet().add("set", names));
		first.lock(names);
		first.run((redis) -> redis.opsForSet().add("set", "last"));
		Racer second = begin(this.two);
		for (String name : List.of("m0", "m4999", "last")) {
			assertThatExceptionOfType(CannotAcquireLockException.class)
				.isThrownBy(() -> second.run((redis) -> redis.opsForSet().add("set", name)));
		}
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> second.lock("m4999"));
		second.rollBack();
		this.two.commit(() -> this.two.redis.opsForSet().add("set", "other"));
		first.commit();
		assertThat(this.outsider.scard("set")).isEqualTo(5002);
	}

	@Test
	void readsAndBlindWritesDoNotWaitAtTheCall() {
		forbidWaiting();
		this.outsider.set("n", "5");
		begin(this.one).get(increment("n"));
		this.two.rollBack(() -> {
			assertThat(this.two.redis.opsForValue().get("n")).isEqualTo("5");
			this.two.redis.opsForValue().set("n", "0");
			this.two.redis.delete("n");
		});
	}

	@Test
	void aCommitWaitsForALockOnWhatItOverwrites() {
		Racer holder = begin(this.one);
		Racer writer = begin(this.two);
		holder.run((redis) -> redis.opsForHash().increment("hash", "n", 1));
		writer.run((redis) -> redis.opsForHash().put("hash", "n", "100"));
		Future<Boolean> committed = writer.blockedInCommit();
		holder.commit();
		Racer.outcome(committed);
		assertThat(this.outsider.hget("hash", "n")).isEqualTo("100");
	}

	@Test
	void deferredIncrementsTakeNoLockAndAddUp() {
		configure((settings) -> settings.setReplies(Replies.DEFERRED));
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		first.get(increment("n"));
		second.get(increment("n"));
		assertThat(this.outsider.exists(LOCK_TABLE)).isZero();
		second.commit();
		first.commit();
		assertThat(this.outsider.get("n")).isEqualTo("2");
	}

	@Test
	void aLockCostsNoRoundTripOfItsOwn() {
		try (TcpProxy proxy = TcpProxy.to(this.server)) {
			TestApplication app = application(this.server.connectionFactory(proxy),
					(settings) -> settings.setLease(Duration.ofMinutes(10)));
			Runnable work = () -> {
				app.redis.opsForValue().increment("n");
				app.redis.opsForHash().increment("hash", "n", 1);
				app.redis.opsForList().leftPop("jobs");
			};
			this.outsider.rpush("jobs", "a", "b");
			app.commit(work);
			proxy.resetCounts();
			app.commit(work);
			assertThat(proxy.roundTrips()).isEqualTo(4);
		}
	}

	@ParameterizedTest
	@EnumSource
	void anOutsideIncrementCannotCauseADuplicateNumber(CommitMode mode) {
		use(mode);
		Racer racer = begin(this.one);
		assertThat(racer.get(increment("n"))).isEqualTo(this.outsider.incr("n"));
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(racer::commit)
			.withMessageContaining("key 'n' has changed");
		assertThat(this.outsider.get("n")).isEqualTo("1");
	}

	@ParameterizedTest
	@EnumSource
	void anOutsideWinnerCannotCauseASecondOne(CommitMode mode) {
		use(mode);
		Racer racer = begin(this.one);
		racer.run((redis) -> redis.opsForValue().setIfAbsent("leader", "racer"));
		assertThat(this.outsider.setnx("leader", "outsider")).isTrue();
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(racer::commit);
		assertThat(this.outsider.get("leader")).isEqualTo("outsider");
	}

	@Test
	void inExecModeNobodyWaitsAndTheSecondCommitIsAConflict() {
		use(CommitMode.EXEC);
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		assertThat(first.get(increment("n"))).isEqualTo(second.get(increment("n")));
		second.commit();
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(first::commit);
		assertThat(this.outsider.get("n")).isEqualTo("1");
	}

}
