package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.transaction.annotation.Propagation;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Pushes, stream entries and messages arrive in the order of the SQL commits. */
interface OrderCases {

	@Test
	@Tag("fast")
	default void racingUpdatesOfOneRowArriveInTheOrderOfItsVersions(Stage stage) {
		List<Shop> shops = List.of(stage.jdbc().on(stage.server()).open(), stage.jdbc().on(stage.server()).open());
		stage.sql().update("insert into orders (id, note) values (0, '0')");
		AtomicInteger commits = new AtomicInteger();
		shops.get(0).tap.listen((event) -> {
			// Some give the next holder of the row time to pass them.
			if (event.equals(Tap.AFTER_COMMIT) && commits.incrementAndGet() % 10 == 0) {
				LockSupport.parkNanos(Duration.ofMillis(30).toNanos());
			}
		});
		List<String> heard = new CopyOnWriteArrayList<>();
		RedisConnection subscriber = shops.get(0).redis.getRequiredConnectionFactory().getConnection();
		stage.closeLater(subscriber);
		subscriber.subscribe((message, pattern) -> heard.add(new String(message.getBody(), UTF_8)),
				"news".getBytes(UTF_8));

		IntStream.range(0, 6).mapToObj((thread) -> inBackground(() -> {
			for (int i = 0; i < 40; i++) {
				announceNextVersion(shops.get(thread % 2));
			}
		})).toList().forEach(CompletableFuture::join);

		List<String> versions = IntStream.rangeClosed(1, 240).mapToObj(String::valueOf).toList();
		stage.awaitTidy();
		assertThat(stage.redis().lrange("orders", 0, -1)).isEqualTo(versions);
		assertThat(stage.redis().xrange("events", io.lettuce.core.Range.unbounded()))
			.map((entry) -> entry.getBody().get("version"))
			.isEqualTo(versions);
		Stage.eventually(() -> assertThat(heard).isEqualTo(versions));
	}

	@ParameterizedTest
	@ValueSource(strings = { "list", "stream", "channel" })
	default void aLaterTransactionCommitsInSqlAndThenWaitsForTheOneAhead(String kind, Stage stage) {
		Shop first = stage.jdbc().open();
		Shop second = stage.jdbc().with((settings) -> settings.setResolveTimeout(Duration.ofMinutes(1))).open();
		BiConsumer<Shop, Long> write = (shop, id) -> {
			shop.save(id);
			switch (kind) {
				case "list" -> shop.push(id);
				case "stream" -> shop.redis.opsForStream().add("events", Map.of("id", id.toString()));
				default -> shop.redis.convertAndSend("news", id.toString());
			}
			shop.redis.opsForValue().set("done:" + id, "yes");
		};
		CompletableFuture<Void> ahead = stage.prepare(first, () -> write.accept(first, 1L));
		CompletableFuture<Void> looked = new CompletableFuture<>();

		CompletableFuture<Void> behind = inBackground(() -> {
			second.tap.listen((event) -> {
				if (event.contains("id = ?")) {
					looked.complete(null);
				}
			});
			second.commit(() -> write.accept(second, 2L));
		});

		CompletableFuture.anyOf(looked, behind).join();
		assertThat(stage.rows()).containsExactly(2L);
		assertThat(stage.redis().exists("done:2")).isZero();
		ahead.complete(null);
		behind.join();
		assertThat(stage.redis().exists("done:1", "done:2")).isEqualTo(2);
	}

	@Test
	default void aCommitWithoutSqlGoesBehindThoseInLineAndBeforeLaterOnes(Stage stage) {
		Shop shop = stage.jdbc().with((settings) -> settings.setLockTimeout(Duration.ZERO)).open();
		CompletableFuture<Void> ahead = stage.prepare(shop, () -> shop.place(1));
		CompletableFuture<Void> alone = inBackground(
				() -> Shop.in(shop.redisManager, Propagation.REQUIRED, (status) -> shop.push(2)));
		Stage.eventually(() -> assertThat(stage.locks().inLine("orders")).isEqualTo(2));
		CompletableFuture<Void> later = stage.prepare(shop, () -> shop.place(3));

		ahead.complete(null);
		alone.join();

		assertThat(stage.list()).containsExactly(1L, 2L);
		later.complete(null);
		stage.awaitTidy();
		assertThat(stage.list()).containsExactly(1L, 2L, 3L);
	}

	@Test
	default void aCommitWithoutSqlWhoseTurnDoesNotComeIsAConflictAndLeavesTheLine(Stage stage) {
		Shop first = stage.jdbc().open();
		Shop shop = stage.jdbc().impatient().with((settings) -> settings.setLockTimeout(Duration.ZERO)).open();
		CompletableFuture<Void> ahead = stage.prepare(first, () -> first.place(1));

		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> Shop.in(shop.redisManager, Propagation.REQUIRED, (status) -> shop.push(2)))
			.withMessageContaining("in the line for 'orders'");

		assertThat(stage.locks().inLine("orders")).isOne();
		ahead.complete(null);
		Stage.eventually(() -> stage.assertOrders(1));
	}

	@Test
	default void aTransactionThatRollsBackAfterItsPrepareLeavesTheLine(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		shop.tap.failOnce(Tap.DECIDING, "23000");
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(() -> shop.commitOrder(1));

		shop.commitOrder(2);

		stage.assertOrders(2);
	}

	@Test
	default void thoseWhoseTurnDoesNotComeGoOnCommittingAndAreDeliveredInOrder(Stage stage) {
		Shop slow = stage.jdbc().eager().open();
		Shop shop = stage.jdbc().impatient().idle().open();
		CompletableFuture<Void> ahead = stage.prepare(slow, () -> slow.place(1));

		LongStream.rangeClosed(2, 4).forEach(shop::commitOrder);

		assertThat(stage.rows()).containsExactly(2L, 3L, 4L);
		assertThat(stage.list()).isEmpty();
		ahead.complete(null);
		stage.awaitTidy();
		stage.assertOrders(1, 2, 3, 4);
	}

	@Test
	default void aTransactionDeliversTheDeadOneAheadWithoutWaitingForItsLease(Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().on(stage.server()).idle().connections(1).open();
		stage.strand(dead, () -> dead.place(1));

		shop.commitOrder(2);

		stage.assertOrders(1, 2);
		stage.awaitTidy();
	}

	private static void announceNextVersion(Shop shop) {
		shop.commit(() -> {
			int last = Integer
				.parseInt(shop.jdbc.queryForObject("select note from orders where id = 0 for update", String.class));
			String version = String.valueOf(last + 1);
			shop.jdbc.update("update orders set note = ? where id = 0", version);
			shop.redis.opsForList().rightPush("orders", version);
			shop.redis.opsForStream().add("events", Map.of("version", version));
			shop.redis.convertAndSend("news", version);
		});
	}

}
