package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.transaction.TransactionTimedOutException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Of a process' waiters who want the same, only the first asks Redis. */
class LocalQueueTests extends Race {

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	@Tag("fast")
	void twentyWaitersHaveOnePlaceInRedisAndAreServedInOrder(boolean holdOthers) {
		Racer holder = begin(this.two);
		holder.lock("n");
		List<Racer> waiters = IntStream.range(0, 20)
			.mapToObj((i) -> holdOthers ? holding(this.one, "own" + i) : begin(this.one))
			.toList();
		List<Future<Long>> numbers = waiters.stream().map((waiter) -> waiter.blockedIn(increment("n"))).toList();
		assertThat(this.stored.waiters("n")).isOne();
		List<Future<Boolean>> commits = waiters.stream().map(Racer::startCommit).toList();
		holder.commit();
		commits.forEach(Racer::outcome);
		assertThat(numbers).map(Racer::outcome).isEqualTo(LongStream.rangeClosed(1, 20).boxed().toList());
	}

	@Test
	void waitersForOneFieldShareAQueueThatOtherFieldsPass() {
		Racer holder = begin(this.one);
		holder.run((redis) -> redis.opsForHash().increment("hash", "hot", 1));
		List<Future<Long>> waiting = IntStream.range(0, 3)
			.mapToObj((i) -> begin(this.one).blockedIn((redis) -> redis.opsForHash().increment("hash", "hot", 1)))
			.toList();
		assertThat(this.stored.waiters("hash")).isOne();
		this.one.commit(() -> this.one.redis.opsForHash().increment("hash", "cold", 1));
		assertThat(this.outsider.hget("hash", "cold")).isEqualTo("1");
		assertThat(waiting).noneMatch(Future::isDone);
	}

	@Test
	void ofThoseWhoComeAtOnceToALongQueueOneTakesAPlace() {
		try (TcpProxy proxy = TcpProxy.to(this.server)) {
			TestApplication app = application(this.server.connectionFactory(proxy), (settings) -> {
			});
			app.commit(() -> app.transactions.lock("warm-up"));
			Racer holder = holding(this.two, "n");
			this.stored.plantAbsentWaiters("n", 4);
			List<Racer> burst = List.of(begin(app), begin(app), begin(app));
			Fault stall = proxy.onRequestContaining("qn").stall(Moment.BEFORE_REQUEST);
			List<Future<Long>> numbers = burst.stream().map((racer) -> racer.askingIn(increment("n"))).toList();
			stall.await();
			stall.release();
			Racer.until(() -> burst.stream().allMatch(Racer::isBlocked));
			assertThat(this.stored.waiters("n")).isEqualTo(4 + 1);
			List<Future<Boolean>> commits = burst.stream().map(Racer::startCommit).toList();
			holder.commit();
			commits.forEach(Racer::outcome);
			assertThat(numbers).map(Racer::outcome).containsExactlyInAnyOrder(1L, 2L, 3L);
			this.outsider.hdel(LOCK_TABLE, "qn");
		}
	}

	@Test
	void allWhoCanShareTheKeyGoOnOnceItIsFree() {
		this.outsider.rpush("jobs", "a", "b", "c", "d");
		Racer holder = begin(this.two);
		holder.lock("jobs");
		List<Future<String>> jobs = IntStream.range(0, 4)
			.mapToObj((i) -> begin(this.one).blockedIn(leftPop("jobs")))
			.toList();
		assertThat(this.stored.waiters("jobs")).isOne();
		holder.commit();
		assertThat(jobs).map(Racer::outcome).containsExactlyInAnyOrder("a", "b", "c", "d");
	}

	@Test
	void aSleeperCanBeInterruptedAndTimeOut() {
		Racer holder = begin(this.two);
		holder.lock("n");
		Racer first = begin(this.one);
		Future<Long> served = first.blockedIn(increment("n"));
		Racer interrupted = begin(this.one);
		Future<Long> ended = interrupted.blockedIn(increment("n"));
		interrupted.interrupt();
		assertThatThrownBy(() -> Racer.outcome(ended)).hasMessageContainingAll("interrupted", "key 'n'");
		Racer hasty = begin(this.one, this.one.template((template) -> template.setTimeout(1)));
		assertThatExceptionOfType(TransactionTimedOutException.class).isThrownBy(() -> hasty.get(increment("n")));
		Future<Long> last = begin(this.one).blockedIn(increment("n"));
		holder.commit();
		assertThat(Racer.outcome(served)).isOne();
		first.commit();
		assertThat(Racer.outcome(last)).isEqualTo(2);
	}

	@Test
	void theNextAsksWhenTheFirstGivesUp() {
		Racer holder = begin(this.two);
		holder.lock("n");
		Racer first = begin(this.one);
		Future<Long> givenUp = first.blockedIn(increment("n"));
		Future<Long> next = begin(this.one).blockedIn(increment("n"));
		first.interrupt();
		assertThatThrownBy(() -> Racer.outcome(givenUp)).hasMessageContaining("interrupted");
		holder.commit();
		first.rollBack();
		assertThat(Racer.outcome(next)).isOne();
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aSleeperThatClosesACycleLosesAndTheFirstDoesNot(boolean acrossProcesses) {
		withWaitersRemembered(() -> {
			Racer holder = holding(acrossProcesses ? this.two : this.one, "hot");
			Future<Boolean> first = holding(this.one, "a").blockedInLock("hot");
			Racer sleeper = holding(this.one, "b");
			Future<Boolean> holderWaits = holder.blockedInLock("b");
			assertDeadlock(sleeper.startLock("hot"));
			sleeper.rollBack();
			Racer.outcome(holderWaits);
			holder.commit();
			Racer.outcome(first);
		});
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aCycleThroughASleeperCostsOneOfItsParties(boolean acrossProcesses) {
		withWaitersRemembered(() -> {
			Racer holder = holding(acrossProcesses ? this.two : this.one, "hot");
			Future<Boolean> first = holding(this.one, "a").blockedInLock("hot");
			Racer sleeper = holding(this.one, "b");
			Future<Boolean> sleeps = sleeper.blockedInLock("hot");
			Future<Boolean> closing = holder.startLock("b");
			Racer.until(() -> closing.isDone() || sleeps.isDone());
			boolean holderLoses = closing.isDone();
			assertDeadlock(holderLoses ? closing : sleeps);
			assertThat(holderLoses ? sleeps : closing).isNotDone();
			assertThat(first).isNotDone();
		});
	}

	@Test
	void aCycleOfTwoSleepersIsFound() {
		withWaitersRemembered(() -> {
			Racer left = holding(this.one, "a");
			Racer right = holding(this.two, "b");
			List<Future<Boolean>> firsts = List.of(holding(this.one, "c").blockedInLock("b"),
					holding(this.two, "d").blockedInLock("a"));
			List<Future<Boolean>> sleeps = List.of(left.startLock("b"), right.startLock("a"));
			Racer.until(() -> sleeps.stream().anyMatch(Future::isDone));
			assertThat(sleeps).filteredOn(Future::isDone).singleElement().satisfies(LocalQueueTests::assertDeadlock);
			assertThat(firsts).noneMatch(Future::isDone);
		});
	}

	@Test
	void theCallerOfASleeperThatHasLostWaitsForNobody() {
		withWaitersRemembered(() -> {
			Racer holder = holding(this.two, "hot");
			Future<Boolean> first = holding(this.one, "a").blockedInLock("hot");
			Racer caller = holding(this.one, "outer");
			assertDeadlock(caller.start((redis) -> inNewTransaction(this.one, () -> {
				this.one.transactions.lock("inner");
				assertThat(holder.blockedInLock("inner")).isNotDone();
				return increment("hot").apply(redis);
			})));
			Future<Boolean> waiting = holder.blockedInLock("outer");
			caller.commit();
			Racer.outcome(waiting);
			assertThat(first).isNotDone();
		});
	}

	@Test
	void aHolderOfAPiecePassesTheQueueForAllOfItsKey() {
		Racer holder = begin(this.one);
		holder.run((redis) -> redis.opsForHash().increment("hash", "field", 1));
		Future<Boolean> first = holding(this.one, "a").blockedInLock("hash");
		holder.lock("hash");
		assertThat(first).isNotDone();
		holder.commit();
		Racer.outcome(first);
	}

	@Test
	void anInnerTransactionThatNeedsItsCallersLockDoesNotSleep() {
		Racer caller = holding(this.one, "n");
		Future<Boolean> first = holding(this.one, "a").blockedInLock("n");
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> caller.get((redis) -> inNewTransaction(this.one, () -> increment("n").apply(redis))))
			.withMessageContaining("its own caller holds it");
		assertThat(first).isNotDone();
	}

	@Test
	void nobodySleepsBehindAFirstThatWaitsForAnotherKey() {
		Racer holder = holding(this.two, "n");
		Racer first = holding(this.one, "a");
		Future<Boolean> both = first.blockedInLock("n", "other");
		Racer next = holding(this.one, "b");
		Future<Boolean> one = next.blockedInLock("n");
		Racer other = holding(this.two, "other");
		holder.commit();
		assertThat(one).succeedsWithin(Duration.ofSeconds(30));
		next.commit();
		other.commit();
		Racer.outcome(both);
	}

	private Racer holding(TestApplication app, String key) {
		Racer racer = begin(app);
		racer.lock(key);
		return racer;
	}

	private static void assertDeadlock(Future<?> step) {
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> Racer.outcome(step))
			.withMessageContaining("deadlock");
	}

}
