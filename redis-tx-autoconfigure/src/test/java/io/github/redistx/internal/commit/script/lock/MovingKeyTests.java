package io.github.redistx.internal.commit.script.lock;

import java.time.Instant;
import java.util.concurrent.Future;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.data.redis.core.RedisCallback;
import org.springframework.transaction.annotation.Isolation;

import static org.assertj.core.api.Assertions.assertThat;

/** A key changes under a transaction that has already written to it. */
class MovingKeyTests extends Race {

	@ParameterizedTest
	@EnumSource
	void aSizeIsCheckedTogetherWithTheMembersThatBlindWritesHaveHidden(CommitMode mode) {
		use(mode);
		this.outsider.hset("h", "a", "1");
		Racer racer = begin(this.one, Isolation.SERIALIZABLE);
		racer.run((redis) -> {
			redis.opsForHash().delete("h", "a");
			assertThat(redis.opsForHash().size("h")).isZero();
			redis.delete("h");
		});
		swapAForB();
		assertConflict(racer);
		assertThat(this.outsider.hkeys("h")).containsExactly("b");
	}

	@Test
	void aSizeThatIsReadInAPipelineIsCheckedToo() {
		this.outsider.hset("h", "a", "1");
		Racer racer = begin(this.one, Isolation.SERIALIZABLE);
		racer.run((redis) -> {
			redis.opsForHash().delete("h", "a");
			assertThat(redis.executePipelined((RedisCallback<?>) (connection) -> {
				connection.hashCommands().hLen(new byte[] { 'h' });
				connection.hashCommands().hLen(new byte[] { 'h' });
				return null;
			})).containsExactly(0L, 0L);
		});
		swapAForB();
		assertConflict(racer);
	}

	@Test
	void aSizeThatIsReadAfterOthersHaveSwappedMembersIsRight() {
		this.outsider.hset("h", "a", "1");
		Racer racer = begin(this.one, Isolation.SERIALIZABLE);
		racer.run((redis) -> redis.opsForHash().delete("h", "a"));
		swapAForB();
		racer.run((redis) -> assertThat(redis.opsForHash().size("h")).isEqualTo(1));
		racer.commit();
	}

	@Test
	void aMemberThatArrivesJustAfterAnEmptyPopHasLookedIsAConflict() {
		this.outsider.zadd("jobs", 1, "first");
		try (TcpProxy proxy = TcpProxy.to(this.server)) {
			Racer racer = begin(application(this.server.connectionFactory(proxy), (settings) -> {
			}), Isolation.SERIALIZABLE);
			racer.run((redis) -> redis.opsForZSet().popMin("jobs"));
			Fault arrival = proxy.onRequestContaining("ZRANGEBYSCORE")
				.run(Moment.BEFORE_REPLY, () -> this.outsider.zadd("jobs", 2, "second"));
			racer.run((redis) -> assertThat(redis.opsForZSet().popMin("jobs")).isNull());
			arrival.await();
			assertConflict(racer);
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "SETNX", "INCR", "RPUSH" })
	void aDecisionRestsOnADeferredWriteThatSeemedToChangeNothing(String command) {
		this.outsider.set("k", "old");
		Racer holder = begin(this.two);
		holder.run((redis) -> redis.opsForValue().getAndDelete("k"));
		Racer racer = begin(deferring());
		racer.run((redis) -> {
			switch (command) {
				case "SETNX" -> redis.opsForValue().setIfAbsent("k", "new");
				case "INCR" -> redis.opsForValue().increment("k");
				default -> redis.opsForList().rightPush("k", "new");
			}
		});
		Future<String> taken = racer.blockedIn((redis) -> redis.opsForValue().getAndDelete("k"));
		holder.commit();
		assertThat(Racer.outcome(taken)).isNull();
		assertConflict(racer);
		assertThat(this.outsider.exists("k")).isZero();
	}

	@Test
	void anExpiryInThePastRemovesAKeyThatAppearsAfterIt() {
		this.one.commit(() -> {
			assertThat(this.one.redis.expireAt("k", Instant.ofEpochSecond(1))).isFalse();
			this.outsider.set("k", "5");
			assertThat(this.one.redis.opsForValue().increment("k")).isEqualTo(1);
		});
		assertThat(this.outsider.get("k")).isEqualTo("1");
	}

	@Test
	void aLockDoesNotVouchForAValueThatWasFetchedBeforeIt() {
		this.outsider.set("k", "10");
		Racer racer = begin(deferring());
		racer.run((redis) -> {
			redis.opsForValue().increment("k");
			assertThat(redis.opsForValue().get("k")).isEqualTo("11");
		});
		this.two.commit(() -> this.two.redis.opsForValue().increment("k", 5));
		racer.lock("k");
		racer.run((redis) -> redis.opsForValue().set("k", redis.opsForValue().get("k") + "0"));
		assertConflict(racer);
		assertThat(this.outsider.get("k")).isEqualTo("15");
	}

	@ParameterizedTest
	@EnumSource
	void aKeyWhoseMomentPassesBeforeTheCommitDoesNotStayForEver(CommitMode mode) {
		use(mode);
		// A pause can let the moment pass before the push, which then makes a new list.
		long length = 0;
		for (long millis = 100; length != 2; millis *= 2) {
			this.outsider.del("window");
			this.outsider.rpush("window", "a");
			Instant end = Instant.now().plusMillis(millis);
			length = this.one.commitAndGet(() -> {
				this.one.redis.expireAt("window", end);
				Long pushed = this.one.redis.opsForList().rightPush("window", "b");
				Racer.until(() -> this.stored.now() > end.toEpochMilli());
				return pushed;
			});
		}
		assertThat(list("window")).isEmpty();
	}

	private TestApplication deferring() {
		return application(this.server.connectionFactory(), (settings) -> settings.setReplies(Replies.DEFERRED));
	}

	private void swapAForB() {
		this.outsider.hdel("h", "a");
		this.outsider.hset("h", "b", "1");
	}

}
