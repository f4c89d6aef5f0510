package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.connection.RedisListCommands.Direction;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Pops pass over the elements that other open transactions have taken. */
@Tag("fast")
class ListConsumerTests extends Race {

	private Racer first;

	private Racer second;

	@BeforeEach
	void beginConsumers() {
		forbidWaiting();
		this.first = begin(this.one);
		this.second = begin(this.two);
	}

	@Test
	void aPopAfterARemovalLeavesTheRestToOthers() {
		this.outsider.rpush("jobs", "a", "b", "c", "d", "cancelled");
		this.first.run((redis) -> redis.opsForList().remove("jobs", 1, "cancelled"));
		assertThat(this.first.get(leftPop("jobs"))).isEqualTo("a");
		assertThat(this.second.get(leftPop("jobs"))).isIn("b", "c");
	}

	@Test
	void aDeferredRemovalWaitsForTheConsumersOfItsValueThoughItHasPoppedOneItself() {
		this.outsider.rpush("jobs", "same", "same");
		Racer remover = begin(application(this.server.connectionFactory(), (settings) -> {
			settings.setReplies(Replies.DEFERRED);
			settings.setLockTimeout(Duration.ZERO);
		}));
		remover.get(leftPop("jobs"));
		assertThat(this.second.get(leftPop("jobs"))).isEqualTo("same");
		remover.run((redis) -> redis.opsForList().remove("jobs", 0, "same"));
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(remover::commit);
		this.second.commit();
	}

	@Test
	void consumersTakeDifferentElementsAndCommitInAnyOrder() {
		this.outsider.rpush("jobs", "a", "b", "c");
		assertThat(this.first.get(leftPop("jobs"))).isEqualTo("a");
		assertThat(this.second.get(leftPop("jobs"))).isEqualTo("b");
		this.second.commit();
		assertThat(list("jobs")).containsExactly("a", "c");
		this.first.commit();
		assertThat(list("jobs")).containsExactly("c");
	}

	@Test
	void aRollbackLeavesTheElementInItsPlaceForTheNext() {
		this.outsider.rpush("jobs", "a", "b", "c");
		this.first.get(leftPop("jobs"));
		assertThat(this.second.get(leftPop("jobs"))).isEqualTo("b");
		this.first.rollBack();
		assertThat(list("jobs")).containsExactly("a", "b", "c");
		assertThat(this.second.get(leftPop("jobs"))).isEqualTo("a");
		this.second.commit();
		assertThat(list("jobs")).containsExactly("c");
	}

	@Test
	void equalValuesAreHandedOutAsOftenAsTheListHoldsThem() {
		this.outsider.rpush("jobs", "x", "x", "y");
		Racer third = begin(this.one);
		assertThat(this.first.get(leftPop("jobs"))).isEqualTo("x");
		assertThat(this.second.get(leftPop("jobs"))).isEqualTo("x");
		assertThat(third.get(leftPop("jobs"))).isEqualTo("y");
		assertThat(this.first.get(leftPop("jobs"))).isNull();
		this.second.commit();
		assertThat(third.get(leftPop("jobs"))).isNull();
		this.first.commit();
		assertThat(list("jobs")).containsExactly("y");
	}

	@Test
	void consumersAtBothEndsNeverMeetInOneElement() {
		this.outsider.rpush("jobs", "x", "x", "x");
		assertThat(this.first.get(leftPop("jobs"))).isEqualTo("x");
		assertThat(this.second.get(rightPop("jobs"))).isEqualTo("x");
		assertThat(this.second.get(rightPop("jobs"))).isEqualTo("x");
		assertThat(this.first.get(leftPop("jobs"))).isNull();
		assertThat(this.first.get(rightPop("jobs"))).isNull();
		assertThat(this.second.get(leftPop("jobs"))).isNull();
		this.first.commit();
		this.second.commit();
		assertThat(list("jobs")).isEmpty();
	}

	@Test
	void popsWithACountTakeWhatIsFree() {
		this.outsider.rpush("jobs", "a", "b", "a", "c", "d");
		List<String> head = this.first.get((redis) -> redis.opsForList().leftPop("jobs", 2));
		List<String> rest = this.second.get((redis) -> redis.opsForList().rightPop("jobs", 10));
		assertThat(head).containsExactly("a", "b");
		assertThat(rest).containsExactly("d", "c", "a");
		this.second.commit();
		assertThat(list("jobs")).containsExactly("a", "b");
	}

	@Test
	void largeClaimsAreSkippedToo() {
		List<String> jobs = IntStream.range(0, 300).mapToObj((i) -> "job".repeat(20) + i).toList();
		this.outsider.rpush("jobs", jobs.toArray(String[]::new));
		this.first.run((redis) -> redis.opsForList().leftPop("jobs", 200));
		assertThat(this.second.get(leftPop("jobs"))).isEqualTo(jobs.get(200));
		this.second.commit();
		this.first.commit();
		assertThat(list("jobs")).isEqualTo(jobs.subList(201, 300));
	}

	@Test
	void movesSkipTakenElementsAndShareTheirTarget() {
		this.outsider.rpush("jobs", "a", "b", "c");
		Function<StringRedisTemplate, String> move = (redis) -> redis.opsForList()
			.move("jobs", Direction.LEFT, "done", Direction.RIGHT);
		assertThat(this.first.get(move)).isEqualTo("a");
		assertThat(this.second.get(move)).isEqualTo("b");
		this.second.commit();
		this.first.commit();
		assertThat(list("jobs")).containsExactly("c");
		assertThat(list("done")).containsExactly("b", "a");
	}

	@Test
	void rotationsOfOneListLoseNothing() {
		this.outsider.rpush("ring", "a", "b", "c");
		Function<StringRedisTemplate, String> rotate = (redis) -> redis.opsForList()
			.rightPopAndLeftPush("ring", "ring");
		assertThat(this.first.get(rotate)).isEqualTo("c");
		assertThat(this.second.get(rotate)).isEqualTo("b");
		this.first.commit();
		this.second.commit();
		assertThat(list("ring")).containsExactly("b", "c", "a");
	}

	@Test
	void pushesAtEitherEndDoNotWaitForConsumers() {
		this.outsider.rpush("jobs", "a");
		this.first.get(leftPop("jobs"));
		this.second.run((redis) -> {
			redis.opsForList().rightPush("jobs", "a");
			redis.opsForList().leftPush("jobs", "urgent");
		});
		this.second.commit();
		assertThat(this.first.get(leftPop("jobs"))).isEqualTo("urgent");
		this.first.commit();
		assertThat(list("jobs")).containsExactly("a");
	}

	@Test
	void aPopPassesOverAValueThatIsBeingRemoved() {
		this.outsider.rpush("jobs", "a", "b");
		this.first.run((redis) -> redis.opsForList().remove("jobs", 0, "a"));
		assertThat(this.second.get(leftPop("jobs"))).isEqualTo("b");
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> this.first.run((redis) -> redis.opsForList().remove("jobs", 0, "b")));
		this.second.commit();
		this.first.commit();
		assertThat(list("jobs")).isEmpty();
	}

	@Test
	void aTrimCannotCommitUnderAConsumer() {
		this.outsider.rpush("jobs", "a", "b");
		this.first.get(leftPop("jobs"));
		this.second.run((redis) -> redis.opsForList().trim("jobs", 1, -1));
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(this.second::commit);
		this.first.commit();
	}

	@Test
	void aPopThatFindsNothingLocksNothing() {
		assertThat(this.first.get(leftPop("jobs"))).isNull();
		assertThat(this.outsider.exists(LOCK_TABLE)).isZero();
	}

	@Test
	void aPopThatWaitedAndFindsNothingHoldsUpNobody() {
		TestApplication patient = application(this.server.connectionFactory(), (settings) -> {
		});
		this.first.lock("jobs");
		Future<String> popped = begin(patient).blockedIn(leftPop("jobs"));
		this.first.commit();
		assertThat(Racer.outcome(popped)).isNull();
		this.second.lock("jobs");
	}

	@ParameterizedTest
	@EnumSource
	void anElementThatAnOutsiderTookIsNotCommittedAgain(CommitMode mode) {
		use(mode);
		this.outsider.rpush("jobs", "a", "b");
		Racer consumer = begin(this.one);
		consumer.run((redis) -> redis.opsForList().rightPush("done", redis.opsForList().leftPop("jobs")));
		assertThat(this.outsider.lpop("jobs")).isEqualTo("a");
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(consumer::commit)
			.withMessageContaining("another client has removed an element that it popped from key 'jobs'");
		assertThat(list("jobs")).containsExactly("b");
		assertThat(list("done")).isEmpty();
	}

	@ParameterizedTest
	@EnumSource
	void outsidePushesAndPopsOfOtherElementsAreNoConflict(CommitMode mode) {
		use(mode);
		this.outsider.rpush("jobs", "a", "b");
		Racer consumer = begin(this.one);
		consumer.get(leftPop("jobs"));
		this.outsider.lpush("jobs", "urgent");
		this.outsider.rpop("jobs");
		consumer.commit();
		assertThat(list("jobs")).containsExactly("urgent");
	}

	@Test
	void whenAnOutsiderTakesOneOfTwoEqualValuesOnlyOneConsumerCommits() {
		this.outsider.rpush("jobs", "x", "x");
		this.first.get(leftPop("jobs"));
		this.second.get(leftPop("jobs"));
		this.outsider.lpop("jobs");
		this.second.commit();
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(this.first::commit);
	}

	@Test
	void inExecModeConsumersTakeTheSameElementAndOneCommitsIt() {
		use(CommitMode.EXEC);
		this.outsider.rpush("jobs", "a", "b");
		Racer winner = begin(this.one);
		Racer loser = begin(this.two);
		assertThat(winner.get(leftPop("jobs"))).isEqualTo(loser.get(leftPop("jobs")));
		winner.commit();
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(loser::commit);
		assertThat(list("jobs")).containsExactly("b");
	}

	@Test
	void eightConsumersDrainAListFromBothEndsWithoutAConflict() {
		List<String> jobs = IntStream.range(0, 240).mapToObj((i) -> (i % 2 == 0) ? "same" : "job" + i).toList();
		this.outsider.rpush("jobs", jobs.toArray(String[]::new));
		List<List<String>> taken = inParallel(8, (app) -> {
			Function<StringRedisTemplate, String> pop = (app == this.one) ? leftPop("jobs") : rightPop("jobs");
			return Stream.generate(() -> app.commitAndGet(() -> pop.apply(app.redis)))
				.takeWhile(Objects::nonNull)
				.toList();
		});
		assertThat(taken.stream().flatMap(List::stream)).containsExactlyInAnyOrderElementsOf(jobs);
		assertThat(list("jobs")).isEmpty();
	}

}
