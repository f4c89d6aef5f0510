package io.github.redistx.internal.commit.script.lock;

import java.util.Map;

import io.github.redistx.CommitMode;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.OptimisticLockingFailureException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** A watched key must be unchanged at the commit. */
@Tag("fast")
class WatchTests extends Race {

	/** How a key comes to be, and a change to it. */
	private static final Map<String, String> CHANGES = Map.of("DEL k", "SET k a", "SET k a", "SET k b", "SET k b",
			"DEL k", "RPUSH k a b", "LSET k 1 c", "HSET k a 1 b 2", "HSET k b 3", "SADD k a b", "SADD k c",
			"ZADD k 0.1 a", "ZADD k 0.2 a", "XADD k * a 1", "XADD k * a 1", "PFADD k a", "PFADD k b");

	@ParameterizedTest
	@EnumSource
	void aChangeToAWatchedKeyOfAnyTypeFailsTheCommit(CommitMode mode) {
		use(mode);
		CHANGES.forEach((creation, change) -> {
			this.outsider.del("k");
			this.server.call(creation.split(" "));
			this.one.commit(() -> watchAndWrite(creation));
			assertThatExceptionOfType(OptimisticLockingFailureException.class).as(change)
				.isThrownBy(() -> this.one.commit(() -> {
					watchAndWrite("stale");
					this.server.call(change.split(" "));
				}))
				.withMessageContaining("watched key 'k'");
			assertThat(this.outsider.get("result")).isEqualTo(creation);
		});
	}

	@ParameterizedTest
	@EnumSource
	void theTransactionsOwnWritesAreNoChange(CommitMode mode) {
		use(mode);
		this.one.commit(() -> {
			this.one.redis.opsForValue().increment("k");
			watchAndWrite("done");
			this.one.redis.opsForValue().increment("k");
		});
		assertThat(this.outsider.get("k")).isEqualTo("2");
	}

	@ParameterizedTest
	@EnumSource
	void unwatchEndsTheWatch(CommitMode mode) {
		use(mode);
		this.one.commit(() -> {
			watchAndWrite("done");
			this.two.commit(() -> this.two.redis.opsForValue().set("k", "changed"));
			this.one.redis.unwatch();
		});
		assertThat(this.outsider.get("result")).isEqualTo("done");
	}

	@ParameterizedTest
	@EnumSource
	void aChangeThatWasChangedBackAndANewExpiryGoUnnoticed(CommitMode mode) {
		use(mode);
		this.outsider.set("k", "a");
		this.one.commit(() -> {
			watchAndWrite("done");
			this.outsider.set("k", "b");
			this.outsider.setex("k", 1000, "a");
		});
		assertThat(this.outsider.get("result")).isEqualTo("done");
	}

	private void watchAndWrite(String result) {
		this.one.redis.watch("k");
		this.one.redis.opsForValue().set("result", result);
	}

}
