package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import org.junit.jupiter.api.Test;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;

/** Background work and shutdown go on in an application that is never idle. */
interface LoadCases {

	@Test
	default void anInstanceThatIsNeverIdleStillDeliversForOthers(Stage stage) {
		Shop failed = stage.jdbc().impatient().idle().open();
		Shop busy = stage.jdbc().on(stage.server()).eager().open();
		AtomicBoolean underLoad = new AtomicBoolean(true);
		stage.closeLater(() -> underLoad.set(false));
		AtomicInteger commits = new AtomicInteger();
		busy.tap.listen((event) -> {
			if (event.startsWith("delete from redis_tx_decision") && underLoad.get()) {
				inBackground(() -> pushLoad(busy)).join();
				commits.incrementAndGet();
			}
		});
		pushLoad(busy);
		Stage.eventually(() -> assertThat(commits).hasPositiveValue());

		stage.strand(failed, () -> failed.place(1));

		Stage.eventually(() -> stage.assertOrders(1));
	}

	/** A slow machine only makes the batches fewer. */
	@Test
	default void underSteadyLoadRecordsAreRemovedInBatches(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		AtomicInteger batches = new AtomicInteger();
		shop.tap.listen((event) -> batches.addAndGet(event.startsWith("update redis_tx_decision") ? 1 : 0));

		long start = System.nanoTime();
		int commits = 0;
		for (; batches.get() < 8; commits++) {
			assertThat(commits).isLessThan(100_000);
			pushLoad(shop);
		}

		long millis = Duration.ofNanos(System.nanoTime() - start).toMillis();
		assertThat(millis / 100 + commits / 500).as("batches that were due").isGreaterThanOrEqualTo(8);
	}

	@Test
	default void aSlowDeliveryKeepsNoAppliedRecordWaiting(Stage stage) {
		strandOrders(stage, 1);
		Shop shop = stage.jdbc().idle().build();
		var unused = holdFirstDelivery(stage, shop);

		pushLoad(shop);

		Stage.eventually(() -> assertThat(stage.records()).containsExactly("DECIDED"));
	}

	@Test
	default void aRecordThatACommitHasPassedIsParkedAlthoughItCouldBeAppliedByThen(Stage stage) {
		Shop failed = stage.jdbc().impatient().idle().open();
		stage.strand(failed, () -> pushLoad(failed));
		stage.proxy().heal();
		stage.sql().update("update redis_tx_decision set created = 0");
		stage.strand(failed, () -> {
			failed.push(1);
			failed.redis.opsForValue().set("note", "first");
		});
		failed.close();
		stage.proxy().heal();
		stage.redis().del("redis-tx:v1:locks");
		stage.redis().set("orders", "text");
		Shop shop = stage.jdbc().idle().build();
		CompletableFuture<Void> delivery = holdFirstDelivery(stage, shop);

		Stage.despitePauses(() -> shop.commit(() -> {
			shop.redis.delete("orders");
			shop.redis.opsForValue().set("note", "second");
		}));
		delivery.complete(null);

		Stage.eventually(() -> assertThat(stage.records()).containsExactly("PARKED"));
		assertThat(stage.redis().get("note")).isEqualTo("second");
	}

	@Test
	default void aShutdownLeavesTheRestOfTheBacklogToTheNextStart(Stage stage) {
		strandOrders(stage, 3);
		Shop shop = stage.jdbc().idle().build();
		CompletableFuture<Void> delivery = holdFirstDelivery(stage, shop);

		Thread shutdown = new Thread(shop.redisManager::stop);
		shutdown.start();
		Stage.eventually(() -> assertThat(shutdown.getState()).isEqualTo(Thread.State.TIMED_WAITING));
		delivery.complete(null);

		Stage.eventually(() -> assertThat(shutdown.isAlive()).isFalse());
		assertThat(stage.list()).hasSize(1);
		shop.redisManager.start();
		stage.awaitTidy();
		assertThat(stage.list()).containsExactly(1L, 2L, 3L);
	}

	@Test
	default void aShutdownDoesNotWaitForCommitsThatBeginAfterIt(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		CompletableFuture<Void> earlier = stage.prepare(shop, () -> shop.place(1));
		Thread shutdown = new Thread(shop.redisManager::stop);
		shutdown.start();
		Stage.eventually(() -> assertThat(shutdown.getState()).isEqualTo(Thread.State.TIMED_WAITING));
		CompletableFuture<Void> later = stage.prepare(shop, () -> shop.place(2));

		earlier.complete(null);

		Stage.eventually(() -> assertThat(shutdown.isAlive()).isFalse());
		stage.assertOrders(1);
		later.complete(null);
		stage.awaitTidy();
		Stage.eventually(() -> stage.assertOrders(1, 2));
	}

	@Test
	default void oneRoundRemovesSeveralBatchesOfLeftovers(Stage stage) {
		strandOrders(stage, 1);
		stage.sql().update("update redis_tx_decision set id = 'left', state = 'FINISHED'");
		Map<String, Object> left = stage.sql().queryForMap("select address, redis_id, created from redis_tx_decision");
		byte[] content = stage.sql().queryForObject("select content from redis_tx_decision", byte[].class);
		List<Object[]> copies = IntStream.range(0, 600)
			.mapToObj((i) -> new Object[] { "copy-" + i, left.get("address"), left.get("redis_id"), left.get("created"),
					content })
			.toList();
		stage.sql().batchUpdate("insert into redis_tx_decision values (?, ?, ?, 'FINISHED', ?, null, ?)", copies);
		assertThat(stage.records()).hasSize(601);
		stage.server().flush();

		stage.jdbc().idle().open();
		stage.awaitTidy();
		assertThat(stage.list()).as("writes of finished records").isEmpty();
	}

	private static void pushLoad(Shop shop) {
		shop.commit(() -> shop.redis.opsForList().rightPush("load", "more"));
	}

	private static void strandOrders(Stage stage, int count) {
		// All are open before the first record, so none delivers another's.
		List<Shop> shops = Stream.generate(() -> stage.jdbc().impatient().idle().open()).limit(count).toList();
		IntStream.rangeClosed(1, count).forEach((id) -> {
			Shop failed = shops.get(id - 1);
			stage.strand(failed, () -> failed.place(id));
			failed.close();
			stage.proxy().heal();
		});
		stage.redis().del("redis-tx:v1:locks");
	}

	/**
	 * Starts the shop, whose first delivery stands still until the result is completed.
	 */
	private static CompletableFuture<Void> holdFirstDelivery(Stage stage, Shop shop) {
		CompletableFuture<Void> release = stage.gate();
		shop.tap.listen((event) -> {
			if (event.contains(" id = ?") && Thread.currentThread().getName().startsWith("redis-tx-recovery")) {
				release.join();
			}
		});
		shop.redisManager.start();
		Stage.awaitArrival(release);
		return release;
	}

}
