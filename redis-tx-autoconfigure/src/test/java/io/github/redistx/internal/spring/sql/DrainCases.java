package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.testing.Sessions;
import io.github.redistx.testing.Stalls;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.Cursor;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.HeuristicCompletionException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * A value that moves from Redis into a row, while a plain client goes on counting.
 */
interface DrainCases {

	@Test
	default void aCountThatChangesBeforeThePrepareIsAConflict(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		for (Supplier<Object> drain : drainsOf(shop.redis)) {
			stage.redis().set("views", "5");
			assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> shop.commit(() -> {
				shop.place(1);
				assertThat(drain.get()).isEqualTo("5");
				stage.redis().incr("views");
			})).withMessageContainingAll("'views'", "decrement");
			assertThat(stage.redis().get("views")).isEqualTo("6");
		}
		stage.assertOrders();
	}

	@Test
	@Tag("fast")
	default void oneThatChangesAfterItIsParkedAndKeepsOtherDrainsOff(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		for (Supplier<Object> drain : drainsOf(shop.redis)) {
			stage.redis().set("views", "5");
			shop.tap.once(Tap.AFTER_COMMIT, () -> stage.redis().incr("views"));
			assertThatExceptionOfType(HeuristicCompletionException.class)
				.isThrownBy(() -> shop.commit(() -> assertThat(drain.get()).isNotNull()))
				.withMessageContaining("decrement");
			assertThatExceptionOfType(OptimisticLockingFailureException.class)
				.isThrownBy(() -> shop.commit(() -> assertThat(drain.get()).isNotNull()))
				.withMessageContaining("parked")
				.hasFieldOrPropertyWithValue("key", "views");
			assertThat(stage.redis().get("views")).isEqualTo("6");
			assertThat(shop.recovery().discard(shop.recovery().list(Decision.State.PARKED).get(0).id())).isTrue();
			shop.commit(() -> assertThat(drain.get()).isEqualTo("6"));
		}
		stage.awaitTidy();
	}

	@Test
	default void recoveryChecksADrainTooAndOnlyItsRecordHasVersionTwo(Stage stage) {
		Shop first = stage.jdbc().impatient().idle().open();
		stage.redis().hset("views", Map.of("a", "5", "b", "1"));
		stage.strand(first, () -> {
			first.redis.rename("views", "moved");
			try (Cursor<Map.Entry<Object, Object>> all = first.redis.opsForHash().scan("moved", ScanOptions.NONE)) {
				assertThat(all.stream()).hasSize(2);
			}
			first.redis.delete("moved");
		});
		stage.proxy().heal();
		stage.strand(first, () -> first.redis.opsForValue().increment("other"));
		first.close();
		assertThat(stage.sql().query("select content from redis_tx_decision", (row, i) -> (int) row.getBytes(1)[0]))
			.containsExactlyInAnyOrder(2, 1);
		stage.redis().hincrby("views", "a", 1);
		stage.proxy().heal();
		Shop second = stage.jdbc().eager().open();
		Stage.eventually(() -> assertThat(stage.records()).containsExactly("PARKED"));
		stage.redis().hincrby("views", "a", -1);
		assertThat(second.recovery().retry(second.recovery().list(Decision.State.PARKED).get(0).id())).isTrue();
		assertThat(stage.redis().exists("views", "moved")).isZero();
		stage.awaitTidy();
	}

	@Test
	default void aListThatIsMovedPoppedAndDeletedLosesNoPush(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		stage.redis().rpush("queue", "a", "b");
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> shop.commit(() -> {
			shop.redis.rename("queue", "moved");
			shop.redis.opsForList().leftPop("moved", 2);
			shop.redis.delete("moved");
			stage.redis().rpush("queue", "c");
		}));
		assertThat(stage.redis().llen("queue")).isEqualTo(3);
	}

	@Test
	default void aReadAndADeferredDecrementLoseNothing(Stage stage) {
		Shop shop = stage.jdbc().idle().with((settings) -> settings.getKeys().setDeferred(List.of("views"))).open();
		stage.redis().set("views", "5");
		shop.tap.once(Tap.AFTER_COMMIT, () -> stage.redis().incr("views"));
		shop.commit(() -> {
			shop.redis.opsForValue().decrement("views", Long.parseLong(shop.redis.opsForValue().get("views")));
			stage.redis().incr("views");
		});
		assertThat(stage.redis().get("views")).isEqualTo("2");
	}

	@Test
	default void aRenewedCounterThatExpiresBetweenPrepareAndApplyKeepsItsCount(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		Stalls.repeatIfStalled(stage.server(), Duration.ofMillis(100), () -> {
			stage.redis().psetex("renewed", 400, "4");
			shop.tap.once(Tap.AFTER_COMMIT,
					() -> Stage.eventually(() -> assertThat(stage.redis().exists("renewed")).isZero()));
			shop.commit(() -> {

				shop.redis.opsForValue().increment("renewed");
				shop.redis.expire("renewed", Duration.ofHours(1));
			});
			assertThat(stage.redis().get("renewed")).isEqualTo("5");
		});
		stage.awaitTidy();
	}

	private static List<Supplier<Object>> drainsOf(StringRedisTemplate redis) {
		return List.of(() -> redis.opsForValue().getAndDelete("views"),
				() -> redis.opsForValue().getAndSet("views", "0"), () -> {
					redis.rename("views", "moved");
					String count = redis.opsForValue().get("moved");
					redis.delete("moved");
					return count;
				}, () -> redis.execute(Sessions.of(() -> {
					redis.multi();
					redis.opsForValue().get("views");
					redis.delete("views");
					return redis.exec().get(0);
				})), () -> {
					redis.opsForValue().increment("views", 0);
					return redis.opsForValue().getAndDelete("views");
				});
	}

}
