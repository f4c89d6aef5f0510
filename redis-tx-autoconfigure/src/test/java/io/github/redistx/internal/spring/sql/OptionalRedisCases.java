package io.github.redistx.internal.spring.sql;

import java.sql.SQLException;
import java.util.List;

import io.github.redistx.CommitMode;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.RedisConnectionFailureException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/**
 * Rows that commit although Redis is away or full.
 */
interface OptionalRedisCases {

	@Test
	default void aWriteThrowsWhileRedisIsDownAndTheRowCommitsWithoutIt(Stage stage) {
		for (CommitMode mode : CommitMode.values()) {
			Shop shop = stage.jdbc().with((settings) -> settings.setCommitMode(mode)).open();
			stage.takeRedisAway();
			shop.commit(() -> {
				shop.save((mode == CommitMode.SCRIPT) ? 1 : 2);
				assertThatExceptionOfType(RedisConnectionFailureException.class)
					.isThrownBy(() -> shop.redis.opsForValue().set("cache", "x"));
			});
			stage.proxy().heal();
		}
		assertThat(stage.rows()).hasSize(2);
	}

	@Test
	default void aBestEffortWriteFailsNothingWhetherRedisIsDownOrFull(Stage stage) {
		Shop shop = stage.jdbc().idle().with((settings) -> settings.getKeys().setBestEffort(List.of("cache:*"))).open();
		stage.takeRedisAway();
		shop.commit(() -> {
			shop.save(1);
			shop.redis.opsForValue().set("cache:a", "x");
			shop.redis.opsForHash().put("cache:b", "field", "x");
		});
		stage.proxy().heal();
		stage.redis().set("cache:a", "stale");
		stage.redis().configSet("maxmemory", "1");
		stage.closeLater(() -> stage.redis().configSet("maxmemory", "0"));
		shop.commit(() -> {
			shop.save(2);
			shop.redis.opsForValue().set("cache:a", "x");
		});
		assertThat(stage.rows()).hasSize(2);
		assertThat(stage.redis().keys("cache:*")).isEmpty();
	}

	@Test
	default void bestEffortKeysAreDeletedWhereTheOutcomeIsUnknown(Stage stage) {
		Shop shop = stage.jdbc().idle().with((settings) -> settings.getKeys().setBestEffort(List.of("cache:*"))).open();
		stage.redis().set("cache:a", "old");
		shop.tap.once(Tap.AFTER_COMMIT, () -> {
			throw new SQLException("The reply is lost");
		});
		assertThatThrownBy(() -> shop.commit(() -> {
			shop.save(1);
			shop.redis.opsForValue().set("cache:a", "new");
		})).hasStackTraceContaining("The reply is lost");
		assertThat(stage.redis().exists("cache:a")).isZero();
	}

}
