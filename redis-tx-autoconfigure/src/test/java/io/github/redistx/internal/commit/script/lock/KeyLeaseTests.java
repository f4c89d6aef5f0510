package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.github.redistx.RedisCondition;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Orders;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.Sessions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * Keys under the policy for locks.
 */
class KeyLeaseTests extends Race {

	private static final Duration SHORT_LEASE = Duration.ofMillis(900);

	@BeforeEach
	void nameTheLocks() {
		withLease(LONG_LEASE);
	}

	private void withLease(Duration lease) {
		configure((settings) -> {
			settings.getKeys().setLock(List.of("lock:*"));
			settings.setLease(lease);
		});
	}

	@Test
	@Tag("fast")
	void othersAreToldFalseAtOnceUntilTheTransactionHasEnded() {
		Racer holder = begin(this.one);
		assertThat(holder.get(GuardTests.take("lock:a", "mine"))).isTrue();
		assertThat(holder.get(GuardTests.take("lock:a", "mine"))).isFalse();
		assertThat(holder.<Long>get((redis) -> redis.execute(GuardTests.RELEASE, List.of("lock:a"), "mine"))).isOne();
		assertThat(holder.<Boolean>get((redis) -> redis.hasKey("lock:a"))).isFalse();
		Racer rival = begin(this.two);
		assertThat(rival.get(GuardTests.take("lock:a", "theirs"))).isFalse();
		assertThat(rival.<Long>get((redis) -> redis.execute(GuardTests.RELEASE, List.of("lock:a"), "theirs"))).isZero();
		assertThat(this.outsider.setnx("lock:a", "plain")).isFalse();
		assertThat(holder.get(GuardTests.take("lock:a", "again"))).isTrue();
		holder.run((redis) -> redis.delete("lock:a"));
		holder.commit();
		rival.commit();
		assertThat(this.outsider.exists("lock:a")).isZero();
	}

	@Test
	void aCommitKeepsTheKeyWithTheUsersExpiryAloneOrWithSql() {
		withLease(Duration.ofMinutes(1));
		for (Consumer<Runnable> transaction : List.<Consumer<Runnable>>of(this.one::commit,
				new Orders(this.one)::place)) {
			this.outsider.del("lock:a", "lock:b", "lock:c", "lock:d");
			transaction.accept(() -> {
				ValueOperations<String, String> values = this.one.redis.opsForValue();
				values.setIfAbsent("lock:a", "a", Duration.ofHours(1));
				values.setIfAbsent("lock:b", "b");
				values.setIfAbsent("lock:c", "c");
				this.one.redis.expire("lock:c", Duration.ofHours(2));
				values.setIfAbsent("lock:d", "d", Duration.ofSeconds(55));
				assertThat(this.outsider.ttl("lock:b")).isBetween(1L, 60L);
			});
			assertThat(this.outsider.ttl("lock:a")).isBetween(3000L, 3600L);
			assertThat(this.outsider.ttl("lock:b")).isEqualTo(-1);
			assertThat(this.outsider.ttl("lock:c")).isBetween(6600L, 7200L);
			assertThat(this.outsider.get("lock:d")).isEqualTo("d");
		}
	}

	@Test
	void aPipelineTakesLeasesToo() {
		this.outsider.set("lock:b", "plain");
		this.one.rollBack(() -> {
			assertThat(this.one.redis.executePipelined(Sessions.of(() -> {
				Stream.of("lock:a", "lock:b", "data")
					.forEach((key) -> this.one.redis.opsForValue().setIfAbsent(key, "mine"));
				return null;
			}))).containsExactly(true, false, true);
			assertThat(this.outsider.mget("lock:a", "lock:b", "data")).map((each) -> each.getValueOrElse(null))
				.containsExactly("mine", "plain", null);
		});
		assertThat(this.outsider.keys("lock:*")).containsExactly("lock:b");
	}

	@Test
	void aRollbackFreesTheKeyAlsoToASavepoint() {
		this.one.rollBack(() -> {
			assertThat(GuardTests.take("lock:a", "a").apply(this.one.redis)).isTrue();
			this.one.template((template) -> template.setPropagationBehavior(Propagation.NESTED.value()))
				.executeWithoutResult((status) -> {
					assertThat(GuardTests.take("lock:b", "b").apply(this.one.redis)).isTrue();
					status.setRollbackOnly();
				});
			assertThat(this.outsider.keys("lock:*")).containsExactly("lock:a");
		});
		assertThat(this.outsider.keys("lock:*")).isEmpty();
	}

	@Test
	void aKeyThatHasBecomeSomebodyElsesIsAConflictAndStaysTheirs() {
		Orders orders = new Orders(this.one);
		for (Consumer<Runnable> transaction : List.<Consumer<Runnable>>of(this.one::commit, orders::place)) {
			this.outsider.del("lock:a");
			assertThatExceptionOfType(OptimisticLockingFailureException.class)
				.isThrownBy(() -> transaction.accept(() -> {
					assertThat(GuardTests.take("lock:a", "1").apply(this.one.redis)).isTrue();
					this.one.redis.opsForValue().set("data", "lost");
					this.one.redis.delete("lock:a");
					this.outsider.setex("lock:a", 5000, "1");
				}))
				.withMessageContaining("lock:a");
			assertThat(this.outsider.exists("lock:a", "data")).isOne();
		}
		assertThat(orders.count()).isZero();
	}

	@Test
	void itNeverOutlivesTheUsersTimeToLive() {
		Racer holder = begin(this.one);
		holder.run((redis) -> redis.opsForValue().setIfAbsent("lock:a", "a", Duration.ofMillis(50)));
		Racer.until(() -> this.outsider.exists("lock:a") == 0);
		assertConflict(holder);
	}

	@Test
	void itIsRenewedWhileItsProcessLivesAndLapsesAfterwards() {
		withLease(SHORT_LEASE);
		withWaitersRemembered(() -> {
			Racer holder = begin(this.one);
			holder.get(GuardTests.take("lock:a", "a"));
			this.outsider.psetex("timer", SHORT_LEASE.toMillis() + 300, "");
			Racer.until(() -> this.outsider.exists("timer") == 0);
			assertThat(this.outsider.pttl("lock:a")).isBetween(1L, SHORT_LEASE.toMillis());
		});
		this.one.manager.stop();
		Racer.until(() -> this.outsider.exists("lock:a") == 0);
	}

	@Test
	void theHoldersOwnConditionsAndCheckedReadsDoNotTripOverIt() {
		Racer holder = begin(this.one, Isolation.SERIALIZABLE);
		holder.run((redis) -> {
			redis.hasKey("lock:a");
			redis.watch("lock:a");
			this.one.transactions.require(RedisCondition.keyAbsent("lock:a"));
			assertThat(GuardTests.take("lock:a", "a").apply(redis)).isTrue();
			this.one.transactions.require(RedisCondition.valueEquals("lock:a", "a"));
		});
		holder.commit();
		assertThat(this.outsider.get("lock:a")).isEqualTo("a");
	}

	@Test
	@Tag("slow")
	void twoHoldersThatKeepAskingForEachOthersKeysAreADeadlock() {
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		first.get(GuardTests.take("lock:a", "1"));
		second.get(GuardTests.take("lock:b", "2"));
		assertThat(first.get(GuardTests.take("lock:b", "1"))).isFalse();
		assertThat(second.get(GuardTests.take("lock:a", "2"))).as("one try each is none").isFalse();
		Polling.patiently()
			.untilAsserted(() -> assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> {
				first.get(GuardTests.take("lock:b", "1"));
				second.get(GuardTests.take("lock:a", "2"));
			}).withMessageContaining("deadlock"));
	}

	@Test
	void aLockThatWasTakenBeforeGoesWithTheCommitUnlessItHasChangedHands() {
		this.outsider.set("lock:a", "mine");
		Racer late = begin(this.two);
		assertThat(late.<Boolean>get((redis) -> redis.delete("lock:a"))).isTrue();
		Racer holder = begin(this.one);
		assertThat(holder.<Long>get((redis) -> redis.execute(GuardTests.RELEASE, List.of("lock:a"), "mine"))).isOne();
		assertThat(holder.<Boolean>get((redis) -> redis.delete("lock:b"))).isFalse();
		this.outsider.set("lock:b", "theirs");
		holder.commit();
		assertThat(this.outsider.setnx("lock:a", "theirs")).isTrue();
		assertConflict(late);
		assertThat(this.outsider.exists("lock:a", "lock:b")).isEqualTo(2);
	}

	@Test
	void aLockOfAnotherKindIsRefused() {
		this.one.rollBack(() -> assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
			.isThrownBy(() -> this.one.redis.execute(RedisScript.of("redis.call('SET', KEYS[1], 'me', 'PX', 9000)"),
					List.of("lock:a"))));
		this.one.rollBack(() -> assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
			.isThrownBy(() -> this.one.redis.opsForHash().putIfAbsent("lock:a", "owner", "me"))
			.withMessageContainingAll("redis.tx.keys.lock", "redis.tx.keys.outside"));
	}

	@Test
	void onAClusterItGuardsTheWritesToEverySlot() {
		RedisCluster cluster = RedisCluster.shared();
		cluster.flush();
		TestApplication app = application(cluster.connectionFactory(),
				(settings) -> settings.getKeys().setLock(List.of("lock:*")));
		this.<Boolean>inParallel(4, (any) -> app.commitAndGet(() -> {
			Polling.patiently().until(() -> GuardTests.take("lock:{a}", "1").apply(app.redis));
			for (String key : List.of("{a}", "{b}", "{c}", "{d}")) {
				app.redis.opsForValue().set(key, Objects.toString(app.redis.opsForValue().get(key), "") + "+");
			}
			return app.redis.delete("lock:{a}");
		}));
		assertThat(app.redis.opsForValue().multiGet(List.of("{a}", "{b}", "{c}", "{d}", "lock:{a}")))
			.containsExactly("++++", "++++", "++++", "++++", null);
	}

}
