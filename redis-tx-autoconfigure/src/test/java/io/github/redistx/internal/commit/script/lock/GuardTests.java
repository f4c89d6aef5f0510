package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.function.Predicate;

import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Orders;
import io.github.redistx.testing.Sessions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.data.redis.support.atomic.RedisAtomicDouble;
import org.springframework.data.redis.support.atomic.RedisAtomicInteger;
import org.springframework.data.redis.support.atomic.RedisAtomicLong;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * A set-if-absent with an expiry and the atomic numbers, with no setting.
 */
class GuardTests extends Race {

	static final RedisScript<Long> RELEASE = RedisScript.of(
			"if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) else return 0 end",
			Long.class);

	static Function<StringRedisTemplate, Boolean> take(String key, String value) {
		return (redis) -> redis.opsForValue().setIfAbsent(key, value, Duration.ofMinutes(10));
	}

	@Test
	@Tag("fast")
	void thoseThatWaitedAreToldFalseAlthoughTheHolderHasDeletedTheKey() {
		Racer holder = begin(this.one);
		assertThat(holder.get(take("guard", "a"))).isTrue();
		List<Racer> rivals = List.of(begin(this.one), begin(this.two), begin(this.two));
		List<Future<Boolean>> answers = rivals.stream().map((rival) -> rival.blockedIn(take("guard", "b"))).toList();
		assertThat(holder.<Long>get((redis) -> redis.execute(RELEASE, List.of("guard"), "a"))).isOne();
		assertThat(this.outsider.exists("guard")).isZero();
		holder.commit();
		assertThat(answers).map(Racer::outcome).containsOnly(false);
		assertThat(rivals.get(0).get(take("guard", "again"))).isTrue();
		rivals.get(0).commit();
		assertThat(rivals.get(1).<Long>get((redis) -> redis.execute(RELEASE, List.of("guard"), "b"))).isZero();
		rivals.get(1).commit();
		assertThat(this.outsider.get("guard")).isEqualTo("again");
	}

	@Test
	void aHolderWithSqlTurnsARivalsPipelineAwayFromThatKeyAlone() {
		Racer rival = begin(this.two);
		List<Future<List<Object>>> answers = new ArrayList<>();
		new Orders(this.one).place(() -> {
			assertThat(take("guard", "a").apply(this.one.redis)).isTrue();
			answers.add(rival.blockedIn((redis) -> redis.executePipelined(Sessions.of(() -> {
				assertThat(take("free", "b").apply(redis)).isNull();
				assertThat(take("guard", "b").apply(redis)).isNull();
				return null;
			}))));
			this.one.redis.delete("guard");
		});
		assertThat(Racer.outcome(answers.get(0))).containsExactly(true, false);
		rival.commit();
		assertThat(this.outsider.exists("free", "guard")).isOne();
	}

	@Test
	void afterARollbackTheRivalGetsTheKey() {
		Racer holder = begin(this.one);
		holder.get(take("guard", "a"));
		Future<Boolean> answer = begin(this.two).blockedIn(take("guard", "b"));
		holder.rollBack();
		assertThat(Racer.outcome(answer)).isTrue();
	}

	@Test
	void aKeyThatIsNamedAsDataIsTakenInTurn() {
		configure((settings) -> settings.getKeys().setTransactional(List.of("guard")));
		Racer holder = begin(this.one);
		holder.get(take("guard", "a"));
		Future<Boolean> answer = begin(this.two).blockedIn(take("guard", "b"));
		holder.run((redis) -> redis.delete("guard"));
		holder.commit();
		assertThat(Racer.outcome(answer)).isTrue();
	}

	@Test
	void aSpinLockOutlastsAPlainHolder() {
		this.outsider.set("guard", "plain");
		Racer spinner = begin(this.one);
		assertThat(spinner.get(take("guard", "a"))).isFalse();
		this.outsider.del("guard");
		assertThat(spinner.get(take("guard", "a"))).isTrue();
		spinner.commit();
		assertThat(this.outsider.get("guard")).isEqualTo("a");
	}

	@Test
	void ofRacingCompareAndSetsOneIsToldTrueAndAllCommit() {
		this.outsider.mset(Map.of("long", "0", "int", "0", "double", "0"));
		List<Predicate<TestApplication>> races = List.of(
				(app) -> new RedisAtomicLong("long", app.factory).compareAndSet(0, 1),
				(app) -> new RedisAtomicInteger("int", app.factory).compareAndSet(0, 1),
				(app) -> new RedisAtomicDouble("double", app.factory).compareAndSet(0, 1));
		for (Predicate<TestApplication> race : races) {
			assertThat(this.<Boolean>inParallel(6, (app) -> app.commitAndGet(() -> race.test(app))))
				.containsOnlyOnce(true);
		}
	}

	@Test
	void aCompareAndSetWaitsForTheOneBeforeIt() {
		RedisAtomicLong first = new RedisAtomicLong("n", this.one.factory, 0);
		RedisAtomicLong second = new RedisAtomicLong("n", this.two.factory);
		Racer winner = begin(this.one);
		Racer loser = begin(this.two);
		assertThat(winner.<Boolean>get((redis) -> first.compareAndSet(0, 1))).isTrue();
		Future<Boolean> answer = loser.blockedIn((redis) -> second.compareAndSet(0, 2));
		winner.commit();
		assertThat(Racer.outcome(answer)).isFalse();
		loser.commit();
		assertThat(first.get()).isOne();
	}

}
