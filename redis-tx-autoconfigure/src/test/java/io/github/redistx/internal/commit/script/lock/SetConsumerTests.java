package io.github.redistx.internal.commit.script.lock;

import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.ZSetOperations;
import org.springframework.transaction.annotation.Isolation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Pops of sets and sorted sets pass over the members that others have locked. */
class SetConsumerTests extends Race {

	private static String pop(StringRedisTemplate redis) {
		return redis.opsForSet().pop("jobs");
	}

	private static String popMin(StringRedisTemplate redis) {
		return valueOf(redis.opsForZSet().popMin("jobs"));
	}

	private static String valueOf(ZSetOperations.TypedTuple<String> tuple) {
		return (tuple != null) ? tuple.getValue() : null;
	}

	@BeforeEach
	void nobodyWaits() {
		forbidWaiting();
	}

	@Test
	void anEmptyPopAtTheUpperLevelsHoldsUpNoProducerButConflictsWithIt() {
		forbidWaiting();
		Racer consumer = begin(this.one, Isolation.SERIALIZABLE);
		consumer.run((redis) -> assertThat(redis.opsForZSet().popMin("jobs")).isNull());
		this.two.commit(() -> this.two.redis.opsForZSet().add("jobs", "a", 1));
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(consumer::commit);
	}

	@Test
	void setConsumersTakeDifferentMembers() {
		this.outsider.sadd("jobs", "a", "b");
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		String kept = first.get(SetConsumerTests::pop);
		assertThat(second.get(SetConsumerTests::pop)).isIn("a", "b").isNotEqualTo(kept);
		assertThat(second.get(SetConsumerTests::pop)).isNull();
		second.commit();
		first.rollBack();
		assertThat(this.outsider.smembers("jobs")).containsExactly(kept);
	}

	@Test
	void aSetPopFindsTheOnlyFreeMemberAmongMany() {
		this.outsider.sadd("jobs", IntStream.range(0, 100).mapToObj((i) -> "job" + i).toArray(String[]::new));
		List<String> most = begin(this.one).get((redis) -> redis.opsForSet().pop("jobs", 99));
		List<String> rest = begin(this.two).get((redis) -> redis.opsForSet().pop("jobs", 2));
		assertThat(most).hasSize(99);
		assertThat(rest).hasSize(1).doesNotContainAnyElementsOf(most);
	}

	@Test
	void sortedSetConsumersTakeTheOutermostFreeMembers() {
		this.outsider.zadd("jobs", 1.0, "a", 2.0, "b", 3.0, "c", 4.0, "d");
		Racer first = begin(this.one);
		Racer second = begin(this.two);
		assertThat(first.get(SetConsumerTests::popMin)).isEqualTo("a");
		assertThat(second.get(SetConsumerTests::popMin)).isEqualTo("b");
		Set<ZSetOperations.TypedTuple<String>> rest = first.get((redis) -> redis.opsForZSet().popMax("jobs", 5));
		assertThat(rest).extracting(SetConsumerTests::valueOf).containsExactly("d", "c");
		assertThat(second.get(SetConsumerTests::popMin)).isNull();
		first.rollBack();
		assertThat(second.get(SetConsumerTests::popMin)).isEqualTo("a");
		second.commit();
		assertThat(this.outsider.zrange("jobs", 0, -1)).containsExactly("c", "d");
	}

	@Test
	void producersDoNotWaitForConsumers() {
		this.outsider.zadd("jobs", 2.0, "a");
		Racer consumer = begin(this.one);
		consumer.get(SetConsumerTests::popMin);
		this.two.commit(() -> this.two.redis.opsForZSet().add("jobs", "urgent", 1));
		consumer.commit();
		assertThat(this.outsider.zrange("jobs", 0, -1)).containsExactly("urgent");
	}

	@ParameterizedTest
	@CsvSource({ "SCRIPT,false", "SCRIPT,true", "EXEC,false", "EXEC,true" })
	void aMemberThatAnOutsiderTookIsNotCommittedAgain(CommitMode mode, boolean sorted) {
		use(mode);
		fill(sorted, List.of("a"));
		Racer consumer = begin(this.one);
		assertThat(consumer.get(sorted ? SetConsumerTests::popMin : SetConsumerTests::pop)).isEqualTo("a");
		this.server.call(sorted ? "ZPOPMIN" : "SPOP", "jobs");
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(consumer::commit);
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void eightConsumersTakeEachMemberOnceWithoutAConflict(boolean sorted) {
		List<String> jobs = IntStream.range(0, 120).mapToObj((i) -> "job" + i).toList();
		fill(sorted, jobs);
		List<List<String>> taken = inParallel(8,
				(app) -> Stream.generate(() -> app.commitAndGet(() -> sorted ? popMin(app.redis) : pop(app.redis)))
					.takeWhile(Objects::nonNull)
					.toList());
		assertThat(taken.stream().flatMap(List::stream)).containsExactlyInAnyOrderElementsOf(jobs);
		assertThat(this.outsider.exists("jobs")).isZero();
	}

	private void fill(boolean sorted, List<String> members) {
		for (String member : members) {
			if (sorted) {
				this.outsider.zadd("jobs", 1, member);
			}
			else {
				this.outsider.sadd("jobs", member);
			}
		}
	}

}
