package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.testing.ChildJvm;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.jdbc.core.JdbcTemplate;

import static org.assertj.core.api.Assertions.assertThat;

/** A process is killed in the middle of the protocol. */
interface CrashCases {

	@Test
	@Tag("slow")
	default void twoInstancesThatStartAtOnceApplyWhatAKilledOneHasDecidedOnce(Stage stage) {
		stage.jdbc().open().close();
		kill(stage, CrashPoint.DECIDED, Duration.ofMinutes(1));
		assertThat(stage.list()).isEmpty();
		// Both get a token before either applies, and both apply before either cleans up.
		Phaser lockstep = new Phaser(2);
		List<Shop> shops = Stream.generate(() -> stage.jdbc().idle().build()).limit(2).toList();
		for (Shop shop : shops) {
			shop.tap.listen((event) -> {
				if ((lockstep.getPhase() == 0 && event.contains(" id = ?"))
						|| (lockstep.getPhase() == 1 && event.startsWith("update"))) {
					lockstep.arriveAndAwaitAdvance();
				}
			});
			shop.redisManager.start();
		}
		stage.awaitTidy();
		shops.forEach(Shop::close);
		assertThat(lockstep.getPhase()).isEqualTo(2);
		stage.assertOrders(1);
		assertThat(stage.redis().get("next")).isEqualTo("1");
	}

	@Tag("slow")
	@ParameterizedTest
	@EnumSource
	default void afterAKillAtAnyStepTheStoresAgreeAndTheNextOrderGoesThrough(CrashPoint point, Stage stage) {
		stage.jdbc().open().close();
		kill(stage, point, point.committed ? Duration.ofMinutes(1) : Duration.ofSeconds(1));
		stage.jdbc().eager().open();
		Shop shop = stage.jdbc().open();
		Stage.eventually(() -> assertThat(stage.records()).isEmpty());
		stage.assertOrders(point.committed ? new long[] { 1 } : new long[0]);
		shop.commit(() -> shop.place(shop.redis.opsForValue().increment("next")));
		stage.assertOrders(point.committed ? new long[] { 1, 2 } : new long[] { 1 });
		stage.awaitTidy();
	}

	@Tag("slow")
	@Test
	default void aRunningInstanceWithTheDefaultsTakesOverInTheSecondRoundThatSeesTheRecord(Stage stage) {
		Shop shop = stage.jdbc().open();
		// Rounds are counted, not seconds: the third one waits for the delivery.
		AtomicInteger rounds = new AtomicInteger();
		CompletableFuture<Void> thirdRound = stage.gate();
		JdbcTemplate outsider = new JdbcTemplate(stage.database().dataSource());
		shop.tap.listen((event) -> {
			if (event.startsWith("select id, state")
					&& Thread.currentThread().getName().startsWith("redis-tx-recovery-scanner")
					&& !outsider.queryForList("select id from redis_tx_decision").isEmpty()
					&& rounds.incrementAndGet() == 3) {
				thirdRound.join();
			}
		});
		kill(stage, CrashPoint.DECIDED, new RedisTransactionSettings().getLease());
		Stage.eventually(() -> stage.assertOrders(1));
		thirdRound.complete(null);
		stage.awaitTidy();
	}

	private static void kill(Stage stage, CrashPoint point, Duration lease) {
		try (ChildJvm child = DoomedShop.start(stage, point, lease)) {
			child.awaitLine("Standing still");
		}
	}

}
