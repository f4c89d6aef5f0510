package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import java.util.stream.Stream;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.RedisCluster;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/** A cycle of waits costs exactly one transaction, and nobody has to time out. */
@Tag("fast")
class DeadlockTests extends Race {

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void ofTwoPartiesTheOneThatClosesTheCycleLoses(boolean acrossProcesses) {
		withWaitersRemembered(() -> {
			Racer first = begin(this.one);
			Racer second = begin(acrossProcesses ? this.two : this.one);
			first.get(increment("a"));
			second.get(increment("b"));
			Future<Long> waiting = first.blockedIn(increment("b"));
			assertLoses(second.start(increment("a")), "a", waiting);
			second.rollBack();
			assertThat(Racer.outcome(waiting)).isEqualTo(1);
			first.commit();
		});
	}

	@Test
	void ofThreePartiesOneLoses() {
		withWaitersRemembered(() -> {
			Racer first = begin(this.one);
			Racer second = begin(this.two);
			Racer third = begin(this.one);
			first.lock("a");
			second.lock("b");
			third.lock("c");
			Future<Boolean> firstWaits = first.blockedInLock("b");
			Future<Boolean> secondWaits = second.blockedInLock("c");
			assertLoses(third.startLock("a"), "a", firstWaits, secondWaits);
			third.rollBack();
			Racer.outcome(secondWaits);
			second.commit();
			Racer.outcome(firstWaits);
			first.commit();
		});
	}

	@Test
	void partiesThatCloseTheCycleTogetherHaveOneLoser() {
		for (int round = 0; round < 10; round++) {
			CyclicBarrier bothHold = new CyclicBarrier(2);
			List<Throwable> failures = inParallel(2, (app) -> catchThrowable(() -> app.commit(() -> {
				app.transactions.lock((app == this.one) ? "a" : "b");
				assertThatCode(bothHold::await).doesNotThrowAnyException();
				app.transactions.lock((app == this.one) ? "b" : "a");
			})));
			assertThat(failures).filteredOn(Objects::nonNull).singleElement().asString().contains("deadlock");
		}
	}

	@Test
	void aCycleThroughACommitIsFound() {
		withWaitersRemembered(() -> {
			Racer first = begin(this.one);
			Racer second = begin(this.two);
			first.get(increment("a"));
			second.get(increment("b"));
			first.run((redis) -> redis.opsForValue().set("b", "first"));
			second.run((redis) -> redis.opsForValue().set("a", "second"));
			Future<Boolean> committed = first.blockedInCommit();
			assertLoses(second.startCommit(), "a", committed);
			Racer.outcome(committed);
			assertThat(this.outsider.get("a")).isEqualTo("1");
			assertThat(this.outsider.get("b")).isEqualTo("first");
		});
	}

	@Test
	void aCycleThroughASuspendedCallerIsFoundByTheOtherParty() {
		withWaitersRemembered(() -> {
			Racer caller = begin(this.one);
			Racer other = begin(this.two);
			caller.lock("a");
			other.lock("b");
			Future<Long> inner = caller
				.blockedIn((redis) -> inNewTransaction(this.one, () -> increment("b").apply(redis)));
			assertLoses(other.startLock("a"), "a", inner);
			other.rollBack();
			assertThat(Racer.outcome(inner)).isEqualTo(1);
		});
	}

	@Test
	void aCycleThroughASuspendedCallerIsFoundByTheInnerTransaction() {
		withWaitersRemembered(() -> {
			Racer caller = begin(this.one);
			Racer other = begin(this.two);
			caller.lock("a");
			other.lock("b");
			Future<Boolean> waiting = other.blockedInLock("a");
			assertLoses(caller.start((redis) -> inNewTransaction(this.one, () -> increment("b").apply(redis))), "b",
					waiting);
			caller.rollBack();
			Racer.outcome(waiting);
		});
	}

	@Test
	void anInnerTransactionThatNeedsItsCallersLockIsToldSo() {
		StringRedisTemplate redis = this.one.redis;
		this.one.commit(() -> {
			redis.opsForValue().increment("n");
			for (Supplier<?> write : List.<Supplier<?>>of(() -> redis.opsForValue().increment("n"),
					() -> redis.delete("n"),
					() -> inNewTransaction(this.one, () -> redis.opsForValue().increment("n")))) {
				assertThatExceptionOfType(CannotAcquireLockException.class)
					.isThrownBy(() -> inNewTransaction(this.one, write))
					.withMessageContainingAll("key 'n'", "its own caller holds it", "REQUIRES_NEW");
			}
		});
		assertThat(this.outsider.get("n")).isEqualTo("1");
	}

	@Test
	void anInnerTransactionPopsPastItsCallersElement() {
		this.outsider.rpush("jobs", "a", "b");
		this.one.rollBack(() -> {
			this.one.redis.opsForList().leftPop("jobs");
			assertThat(inNewTransaction(this.one, () -> leftPop("jobs").apply(this.one.redis))).isEqualTo("b");
		});
		assertThat(list("jobs")).containsExactly("a");
	}

	@Test
	void aWaitThatWasGivenUpClosesNoCycle() {
		TestApplication hasty = application(this.server.connectionFactory(),
				(settings) -> settings.setLockTimeout(Duration.ofMillis(20)));
		Racer first = begin(hasty);
		Racer second = begin(this.two);
		first.lock("a");
		second.lock("b");
		assertThatThrownBy(() -> first.lock("b")).hasMessageContaining("lock-timeout");
		Future<Boolean> waiting = second.blockedInLock("a");
		first.commit();
		Racer.outcome(waiting);
	}

	@Test
	void aHolderPassesTheWaiterThatWaitsForIt() {
		TestApplication hasty = application(this.server.connectionFactory(),
				(settings) -> settings.setLockTimeout(Duration.ZERO));
		Racer holder = begin(hasty);
		holder.run((redis) -> redis.opsForHash().increment("hash", "a", 1));
		Future<Boolean> waiting = begin(this.two).blockedInLock("hash");
		// Long enough for the waiter to ask again in between.
		Instant end = Instant.now().plusMillis(300);
		long fields = 1;
		do {
			holder.run((redis) -> redis.opsForHash().increment("hash", UUID.randomUUID().toString(), 1));
			fields++;
		}
		while (Instant.now().isBefore(end));
		assertThat(waiting).isNotDone();
		holder.commit();
		assertThat(waiting).succeedsWithin(LONG_WAIT);
		assertThat(this.outsider.hlen("hash")).isEqualTo(fields);
	}

	@Test
	void aCycleAcrossClusterNodesIsFound() {
		RedisCluster cluster = RedisCluster.shared();
		// The empty key is in slot 0, with the graph of waits.
		withWaitersRemembered(cluster.ownerOf(""), () -> closeACycleAcrossNodes(cluster));
	}

	private void closeACycleAcrossNodes(RedisCluster cluster) {
		cluster.flush();
		String a = cluster.keyOn(cluster.primaries().get(0), "a");
		String b = cluster.keyOn(cluster.primaries().get(1), "b");
		Racer first = begin(application(cluster.connectionFactory(), (settings) -> {
		}));
		Racer second = begin(application(cluster.connectionFactory(), (settings) -> {
		}));
		first.get(increment(a));
		second.get(increment(b));
		Future<Long> waiting = first.blockedIn(increment(b));
		assertLoses(second.start(increment(a)), a, waiting);
		second.rollBack();
		assertThat(Racer.outcome(waiting)).isEqualTo(1);
		first.commit();
		assertThat(cluster.ownerOf(b).admin().get(b)).isEqualTo("1");
	}

	/** The step that closes the cycle fails, and none of those that waited before it. */
	private static void assertLoses(Future<?> closing, String key, Future<?>... waiting) {
		Racer.until(() -> closing.isDone() || Stream.of(waiting).anyMatch(Future::isDone));
		Stream.of(waiting).filter(Future::isDone).forEach((step) -> assertThat(step).succeedsWithin(Duration.ZERO));
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> Racer.outcome(closing))
			.withMessageContainingAll("key '" + key + "'", "deadlock");
	}

}
