package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.concurrent.Future;

import io.github.redistx.CommitMode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.annotation.Isolation;

import static org.assertj.core.api.Assertions.assertThat;

/** Blocking pops wait in the application, and so hold up no connection. */
class BlockingPopTests extends Race {

	private static String pop(StringRedisTemplate redis) {
		return redis.opsForList().leftPop("jobs", Duration.ofSeconds(30));
	}

	@ParameterizedTest
	@EnumSource
	void aPopWaitsForAPushOverTheSameConnection(CommitMode mode) {
		use(mode);
		Racer consumer = begin(this.one);
		Future<String> popped = consumer.waitingIn(BlockingPopTests::pop);
		assertThat(this.server.info("blocked_clients")).isEqualTo("0");
		this.one.commit(() -> this.one.redis.opsForList().rightPush("jobs", "a"));
		assertThat(Racer.outcome(popped)).isEqualTo("a");
		consumer.commit();
		assertThat(list("jobs")).isEmpty();
	}

	@ParameterizedTest
	@EnumSource(names = { "READ_COMMITTED", "SERIALIZABLE" })
	void aPopGetsTheElementThatAnotherConsumerGivesBack(Isolation isolation) {
		this.outsider.rpush("jobs", "a");
		Racer first = begin(this.one);
		Racer second = begin(this.two, isolation);
		first.get(BlockingPopTests::pop);
		Future<String> popped = second.waitingIn(BlockingPopTests::pop);
		first.rollBack();
		assertThat(Racer.outcome(popped)).isEqualTo("a");
		this.outsider.rpush("jobs", "b");
		second.commit();
		assertThat(list("jobs")).containsExactly("b");
	}

	@Test
	void aSortedSetPopWaitsForAMember() {
		Racer consumer = begin(this.one);
		Future<String> popped = consumer
			.waitingIn((redis) -> redis.opsForZSet().popMin("jobs", Duration.ofSeconds(30)).getValue());
		this.two.commit(() -> this.two.redis.opsForZSet().add("jobs", "a", 1));
		assertThat(Racer.outcome(popped)).isEqualTo("a");
		consumer.commit();
		assertThat(this.outsider.exists("jobs")).isZero();
	}

	@Test
	void aMoveWaitsForAnElement() {
		Racer consumer = begin(this.one);
		Future<String> moved = consumer
			.waitingIn((redis) -> redis.opsForList().rightPopAndLeftPush("jobs", "done", Duration.ofSeconds(30)));
		this.outsider.rpush("jobs", "a");
		assertThat(Racer.outcome(moved)).isEqualTo("a");
		consumer.commit();
		assertThat(list("done")).containsExactly("a");
	}

	@Test
	void aPopGivesNullAtItsTimeOut() {
		this.outsider.rpush("jobs", "a");
		begin(this.one).get(BlockingPopTests::pop);
		assertThat(this.two.commitAndGet(() -> this.two.redis.opsForList().leftPop("jobs", Duration.ofSeconds(1))))
			.isNull();
	}

}
