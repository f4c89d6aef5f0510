package io.github.redistx.internal.spring.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.RedisConnectionFailureException;
import org.springframework.transaction.UnexpectedRollbackException;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Both stores commit, or neither. */
interface CommitCases {

	@Test
	@Tag("fast")
	default void theIdAppearsOnlyOnceItsRowCanBeRead(Stage stage) {
		Shop shop = stage.jpa().idle().open();
		List<List<Long>> seen = new ArrayList<>();
		shop.tap.once(Tap.AFTER_COMMIT, () -> seen.addAll(List.of(stage.rows(), stage.list())));
		shop.commit(() -> {
			shop.save(1);
			assertThat(shop.push(1)).isEqualTo(1);
		});
		assertThat(seen).containsExactly(List.of(1L), List.of());
		stage.assertOrders(1);
		stage.awaitTidy();
	}

	@Test
	default void aRollbackLeavesNothingInEitherStore(Stage stage) {
		Shop shop = stage.jdbc().open();
		shop.rollBack(() -> {
			shop.place(1);
			shop.redis.opsForValue().increment("sold");
		});
		stage.assertOrders();
		assertThat(stage.redis().keys("*")).isEmpty();
	}

	@Test
	default void aCommitTakesTwoRoundTripsToRedisAndOneMoreStatement(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		shop.commitOrder(1);
		stage.awaitTidy();
		List<String> events = shop.tap.events();
		shop.commit(() -> {
			shop.place(2);
			stage.redis().configResetstat();
		});
		assertThat(stage.server().info("cmdstat_evalsha")).startsWith("calls=2,");
		assertThat(events).filteredOn((event) -> event.contains("redis_tx"))
			.singleElement()
			.asString()
			.startsWith(Tap.DECIDING);
	}

	@Test
	default void aTransactionThatOnlyReadsRedisWritesNoRecord(Stage stage) {
		Shop shop = stage.jpa().open();
		List<String> events = shop.tap.events();
		shop.commit(() -> {
			shop.save(1);
			assertThat(shop.redis.opsForValue().get("price")).isNull();
		});
		assertThat(stage.rows()).containsExactly(1L);
		assertThat(events).noneMatch((event) -> event.contains("redis_tx"));
	}

	@Test
	default void aFailedFlushLeavesNothingInRedisAndFreesTheLocks(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.commitOrder(1);
		assertThatExceptionOfType(DataIntegrityViolationException.class).isThrownBy(() -> shop.commit(() -> {
			shop.redis.opsForValue().increment("sold");
			shop.place(1);
		}));
		stage.assertOrders(1);
		assertThat(stage.redis().exists("sold")).isZero();
		stage.assertNoLocks();
	}

	@ParameterizedTest(name = "JPA: {0}")
	@ValueSource(booleans = { true, false })
	@Tag("fast")
	default void aRefusedCommitLeavesNothingInRedisAndFreesTheLocks(boolean jpa, Stage stage) {
		Shop shop = new Plan(stage, jpa).open();
		shop.tap.failOnce(Tap.BEFORE_COMMIT, "23505");
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(() -> shop.commitOrder(1));
		stage.assertOrders();
		stage.assertNoLocks();
		assertThat(stage.records()).isEmpty();
	}

	@Test
	default void aKeyOfTheWrongTypeRollsSqlBack(Stage stage) {
		Shop shop = stage.jpa().open();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			stage.redis().set("orders", "text");
		})).withMessageContaining("RPUSH on key 'orders' failed: WRONGTYPE");
		assertThat(stage.rows()).isEmpty();
		stage.assertNoLocks();
	}

	@Test
	@Tag("fast")
	default void aConflictRollsSqlBack(Stage stage) {
		Shop shop = stage.jdbc().open();
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(shop.redis.opsForValue().increment("next"));
			stage.redis().set("next", "7");
		})).withMessageContaining("'next'");
		stage.assertOrders();
		stage.assertNoLocks();
	}

	@Test
	default void aRedisOutOfMemoryRollsSqlBack(Stage stage) {
		Shop shop = stage.jdbc().open();
		stage.closeLater(() -> stage.redis().configSet("maxmemory", "0"));
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			stage.redis().configSet("maxmemory", "1");
		})).withMessageContaining("OOM");
		stage.assertOrders();
	}

	@Test
	default void aRedisThatIsDownRollsSqlBack(Stage stage) {
		Shop shop = stage.jpa().impatient().open();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			stage.takeRedisAway();
		})).withCauseInstanceOf(RedisConnectionFailureException.class);
		stage.assertOrders();
	}

	@Test
	default void aKeyEndsWithTheValueOfTheRow(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.commit(() -> shop.save(1));
		Consumer<String> note = (text) -> shop.commit(() -> {
			shop.redis.opsForValue().set("note", text);
			shop.entities.find(ShopOrder.class, 1L).setNote(text);
		});
		List<CompletableFuture<Void>> second = new ArrayList<>();
		// The row is free again, and Redis has not followed yet.
		shop.tap.once(Tap.AFTER_COMMIT, () -> {
			stage.redis().configResetstat();
			second.add(inBackground(() -> note.accept("second")));
			Stage.eventually(() -> assertThat(
					second.get(0).isDone() || stage.server().info("cmdstat_evalsha").matches("calls=([3-9]|\\d\\d).*"))
				.as("the second transaction ends, or asks for its lock again")
				.isTrue());
		});
		note.accept("first");
		second.get(0).join();
		assertThat(stage.sql().queryForObject("select note from orders", String.class)).isEqualTo("second");
		assertThat(stage.redis().get("note")).isEqualTo("second");
	}

	@ParameterizedTest(name = "JPA: {0}, auto-commit: {1}, connections: {2}")
	@CsvSource({ "true, false, 1", "false, true, 1", "false, false, 3" })
	default void racingOrdersAllArriveAndLeaveNothingBehind(boolean jpa, boolean autoCommit, int connections,
			Stage stage) {
		Shop shop = new Plan(stage, jpa).autoCommit(autoCommit).connections(connections).build();
		Stream.generate(() -> inBackground(() -> {
			for (int i = 0; i < 5; i++) {
				shop.commit(() -> shop.place(shop.redis.opsForValue().increment("next")));
			}
		})).limit(3).toList().forEach(CompletableFuture::join);
		stage.assertOrders(LongStream.rangeClosed(1, 15).toArray());
		stage.awaitTidy();
	}

}
