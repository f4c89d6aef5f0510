package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.stream.IntStream;

import io.github.redistx.TestApplication;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.transaction.TransactionTimedOutException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** How waits end, who goes first, and what waiting costs. */
class WaitingTests extends Race {

	@Test
	void aWaitEndsAtTheLockTimeOut() {
		configure((settings) -> settings.setLockTimeout(Duration.ofMillis(50)));
		Racer holder = begin(this.one);
		holder.get(increment("n"));
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> this.two.commit(() -> {
			this.two.redis.opsForValue().increment("other");
			this.two.redis.opsForValue().increment("n");
		})).withMessageContainingAll("key 'n'", "after 50 ms", "redis.tx.lock-timeout");
		holder.commit();
		assertThat(this.outsider.exists("other", LOCK_TABLE)).isZero();
	}

	@Test
	void aCommitThatTimesOutWritesNothing() {
		configure((settings) -> settings.setLockTimeout(Duration.ofMillis(50)));
		begin(this.one).lock("n");
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> this.two.commit(() -> this.two.redis.opsForValue().multiSet(Map.of("n", "1", "m", "1"))));
		assertThat(this.outsider.exists("n", "m")).isZero();
	}

	@Test
	void aWaitEndsAtTheTransactionsTimeOut() {
		begin(this.one).lock("n");
		Racer waiter = begin(this.two, this.two.template((template) -> template.setTimeout(1)));
		assertThatExceptionOfType(TransactionTimedOutException.class).isThrownBy(() -> waiter.get(increment("n")));
	}

	@Test
	void anInterruptEndsAWait() {
		begin(this.one).lock("n");
		Racer waiter = begin(this.two);
		Future<Long> waiting = waiter.blockedIn(increment("n"));
		waiter.interrupt();
		assertThatThrownBy(() -> Racer.outcome(waiting)).hasMessageContaining("interrupted");
	}

	@Test
	void waitersAreServedInTheOrderOfTheirArrival() {
		withWaitersRemembered(() -> {
			Racer holder = begin(this.one);
			holder.lock("n");
			List<TestApplication> processes = List.of(this.two, this.one, this.one, this.two, this.two, this.one);
			List<Racer> waiters = processes.stream().map(this::begin).toList();
			List<Future<Long>> numbers = waiters.stream().map((waiter) -> waiter.blockedIn(increment("n"))).toList();
			for (int i = 0; i < waiters.size(); i++) {
				Racer ahead = (i == 0) ? holder : waiters.get(i - 1);
				// Until a process' next waiter has reached Redis, the other process may
				// slip in.
				int places = Set.copyOf(processes.subList(i, processes.size())).size();
				Racer.until(() -> this.stored.waiters("n") == places);
				ahead.commit();
				assertServedFirst(numbers.get(i), numbers.subList(i + 1, numbers.size()));
				assertThat(Racer.outcome(numbers.get(i))).isEqualTo(i + 1);
			}
			waiters.get(waiters.size() - 1).commit();
		});
	}

	@Test
	void aHolderThatComesBackGoesBehindTheWaiter() {
		withWaitersRemembered(() -> {
			Racer holder = begin(this.one);
			Racer waiter = begin(this.two);
			Racer again = begin(this.one);
			holder.lock("n");
			Future<Long> first = waiter.blockedIn(increment("n"));
			holder.commit();
			Future<Long> second = again.blockedIn(increment("n"));
			assertServedFirst(first, List.of(second));
			assertThat(Racer.outcome(first)).isEqualTo(1);
			waiter.commit();
			assertThat(Racer.outcome(second)).isEqualTo(2);
		});
	}

	@Test
	void newSharersOfAKeyQueueBehindAWaiterForAllOfIt() {
		withWaitersRemembered(() -> {
			Racer sharer = begin(this.one);
			Racer waiter = begin(this.two);
			sharer.run((redis) -> redis.opsForHash().increment("hash", "a", 1));
			Future<Boolean> whole = waiter.blockedInLock("hash");
			Racer newcomer = begin(this.one);
			Future<Long> next = newcomer.blockedIn((redis) -> redis.opsForHash().increment("hash", "b", 1));
			sharer.commit();
			assertServedFirst(whole, List.of(next));
			waiter.commit();
			assertThat(Racer.outcome(next)).isEqualTo(1);
		});
	}

	@Test
	void overlappingSharersThatHoldOtherLocksDoNotStarveAWaiter() {
		Racer sharer = begin(this.one);
		sharer.run((redis) -> redis.opsForHash().increment("hash", "first", 1));
		Racer waiter = begin(this.two);
		Future<Boolean> whole = waiter.blockedInLock("hash");
		for (int i = 0; !whole.isDone(); i++) {
			String name = "name" + i;
			Racer next = begin(this.one);
			next.lock(name);
			Future<Long> shared = next.start((redis) -> redis.opsForHash().increment("hash", name, 1));
			Instant end = Instant.now().plusMillis(200);
			Racer.until(() -> Instant.now().isAfter(end));
			sharer.commit();
			Racer.until(() -> shared.isDone() || whole.isDone());
			sharer = next;
		}
		assertThat(whole).succeedsWithin(Duration.ZERO);
		waiter.commit();
		assertThat(this.outsider.hget("hash", "first")).isEqualTo("1");
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	@Tag("slow")
	void aWaiterAsksAFewDozenTimesInItsFirstSecond(boolean acrossProcesses) {
		TestApplication app = application(this.server.connectionFactory(),
				(settings) -> settings.setLockTimeout(Duration.ofSeconds(1)));
		begin(acrossProcesses ? this.two : app).lock("n");
		Racer waiter = begin(app);
		waiter.lock("other");
		long before = scriptCalls();
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> waiter.lock("n"));
		assertThat(scriptCalls() - before).isBetween(2L, acrossProcesses ? 45L : 20L);
	}

	/**
	 * Guards each need a place in Redis. The bound grows with the time that has really
	 * passed, so a slow machine meets it all the more easily. Ten requests a second from
	 * each waiter do not.
	 */
	@Tag("slow")
	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aHundredGuardsAskAFewHundredTimesASecondBetweenThem(boolean acrossProcesses) {
		configure((settings) -> {
			settings.setLease(Duration.ofMinutes(10));
			settings.setLockTimeout(Duration.ofMinutes(10));
		});
		Racer holder = begin(this.one);
		holder.get(GuardTests.take("n", "holder"));
		List<Racer> waiters = IntStream.range(0, 100)
			.mapToObj((i) -> begin((acrossProcesses && i % 2 == 0) ? this.two : this.one))
			.toList();
		List<Future<Boolean>> answers = waiters.stream()
			.map((waiter) -> waiter.blockedIn(GuardTests.take("n", "rival")))
			.toList();
		long start = System.nanoTime();
		long before = scriptCalls();
		Racer.until(() -> scriptCalls() - before >= 600);
		long requests = scriptCalls() - before;
		double seconds = (System.nanoTime() - start) / 1e9;
		assertThat(requests).isLessThan(waiters.size() + Math.round(400 * seconds));
		List<Future<Boolean>> commits = waiters.stream().map(Racer::startCommit).toList();
		holder.commit();
		commits.forEach(Racer::outcome);
		assertThat(answers).map(Racer::outcome).containsOnly(false);
		assertThat(this.outsider.get("n")).isEqualTo("holder");
	}

	@Test
	void onlyATransactionThatHoldsLocksPassesAWaiterThatRests() {
		forbidWaiting();
		this.stored.plantRestingWaiter("n");
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> this.one.commit(() -> this.one.transactions.lock("n")));
		this.one.commit(() -> {
			this.one.transactions.lock("other");
			this.one.transactions.lock("n");
		});
		this.outsider.hdel(LOCK_TABLE, "qn");
	}

	@Test
	void lockingAFieldReadsNoMoreAmongManyHoldersOfItsHashThanBesideOne() {
		List<Long> reads = new ArrayList<>();
		for (int i = 0; i < 12; i++) {
			String field = "field" + i;
			long before = this.server.callsOf("hget") + this.server.callsOf("hmget");
			begin(this.one).run((redis) -> redis.opsForHash().increment("hash", field, 1));
			reads.add(this.server.callsOf("hget") + this.server.callsOf("hmget") - before);
		}
		assertThat(reads.get(11)).isPositive().isLessThanOrEqualTo(reads.get(1));
	}

	@Test
	void aLockThatIsHeldIsNotAskedForAgain() {
		this.one.commit(() -> {
			this.one.transactions.lock("a", "hash");
			long before = scriptCalls();
			this.one.redis.opsForValue().increment("a");
			this.one.redis.opsForHash().increment("hash", "f", 1);
			assertThat(scriptCalls()).isEqualTo(before);
		});
	}

	private static void assertServedFirst(Future<?> first, List<Future<Long>> behind) {
		Racer.until(() -> first.isDone() || behind.stream().anyMatch(Future::isDone));
		if (first.isDone()) {
			Racer.outcome(first);
		}
		assertThat(behind).as("those behind the first waiter").noneMatch(Future::isDone);
	}

	private long scriptCalls() {
		return this.server.callsOf("evalsha");
	}

}
