package io.github.redistx.internal.spring.sql;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Decision;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.TransactionTemplate;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * An older record never lands on top of a newer write, when a lease has lapsed or Redis
 * has come back empty.
 */
interface LatestValueCases {

	@ParameterizedTest(name = "restarted: {0}, known before: {1}")
	@CsvSource({ "true, true", "true, false", "false, true", "false, false" })
	default void onAnEmptiedRedisAnotherInstanceDeliversTheOlderRecordFirst(boolean restarted, boolean knownBefore,
			Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().idle().connections(1).open();
		if (knownBefore) {
			shop.commit(() -> note(shop, "before", 0));
			stage.awaitTidy();
			stage.redis().del("orders");
		}
		stage.strand(dead, () -> note(dead, "old", 1));
		dead.close();
		if (restarted) {
			stage.server().restart();
		}
		else {
			stage.server().flush();
		}
		stage.proxy().heal();

		shop.commit(() -> shop.redis.opsForValue().set("unrelated", "x"));
		shop.commit(() -> note(shop, "new", 2));

		assertOldThenNew(stage);
	}

	/**
	 * An application's tests empty Redis before the last one's record has been removed.
	 */
	@Test
	default void whatAnInstanceHasAppliedDoesNotComeBackAfterAFlush(Stage stage) {
		Shop shop = stage.jdbc().on(stage.server()).idle().open();
		for (long id = 1; id <= 5; id++) {
			stage.server().flush();
			shop.commitOrder(id);
			assertThat(stage.list()).containsExactly(id);
		}
		stage.awaitTidy();
	}

	@Test
	default void aRedisThatKeepsItsIdentityButForgetsTheLocksIsNoticedByItsConnection(Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().idle().open();
		shop.commit(() -> shop.redis.opsForValue().set("note", "before"));
		stage.strand(dead, () -> note(dead, "old", 1));
		dead.close();
		// As after a restart from a snapshot.
		stage.redis().del("redis-tx:v1:locks");
		stage.proxy().heal();

		shop.commit(() -> note(shop, "new", 2));

		assertOldThenNew(stage);
	}

	@Test
	default void aTransactionThatLosesItsPlaceDeliversTheOneThatWasAheadFirst(Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().on(stage.server()).idle().connections(1).open();
		stage.strand(dead, () -> dead.place(1));
		shop.commit(() -> shop.redis.opsForValue().set("unrelated", "x"));
		shop.tap.once(Tap.AFTER_COMMIT, stage.server()::flush);

		shop.commitOrder(2);

		stage.assertOrders(1, 2);
	}

	@Test
	default void aRecordThatIsCommittedJustAfterRedisWasEmptiedStillGoesFirst(Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().on(stage.server()).idle().open();
		shop.commit(() -> shop.redis.opsForValue().set("unrelated", "x"));
		stage.awaitTidy();
		dead.tap.once(Tap.BEFORE_COMMIT, () -> {
			stage.server().flush();
			inBackground(() -> shop.commit(() -> shop.redis.opsForValue().set("unrelated", "y"))).join();
			// Its address is another, so it is found by the identity that Redis has had.
			stage.takeRedisAway();
		});
		dead.commit(() -> note(dead, "old", 1));

		shop.commit(() -> note(shop, "new", 2));

		assertOldThenNew(stage);
	}

	@Test
	default void recoveryGoesByTheOrderOfThePreparesAndNotByTheInstancesClocks(Stage stage) {
		List<Shop> shops = Stream.generate(() -> stage.jdbc().impatient().idle().open()).limit(3).toList();
		for (int id = 1; id <= 3; id++) {
			Shop shop = shops.get(id - 1);
			long order = id;
			stage.strand(shop, () -> shop.place(order));
			shop.close();
			stage.proxy().heal();
		}
		stage.sql().update("update redis_tx_decision set created = 4000000000000 - created");
		stage.server().flush();

		stage.jdbc().open();

		stage.awaitTidy();
		stage.assertOrders(1, 2, 3);
	}

	@ParameterizedTest(name = "with SQL: {0}")
	@ValueSource(booleans = { true, false })
	default void pastALapsedLeaseAWriterDeliversTheOlderRecordFirst(boolean withSql, Stage stage) {
		Shop shop = stage.jdbc().on(stage.server()).idle().open();
		shop.commit(() -> shop.redis.opsForValue().set("note", "before"));
		leaveOldWithALapsedLease(stage);

		Stage.despitePauses(() -> Shop.in(withSql ? shop.sqlManager : shop.redisManager, Propagation.REQUIRED,
				(status) -> note(shop, "new", 2)));

		assertOldThenNew(stage);
	}

	@Test
	@Tag("slow")
	default void aWriterThatOnlyLacksASecondConnectionWaitsAndParksNothing(Stage stage) {
		Shop shop = stage.jdbc()
			.on(stage.server())
			.connections(1)
			.eager()
			.with((settings) -> settings.setLockTimeout(Duration.ofSeconds(5)))
			.open();
		TransactionTemplate snapshot = new TransactionTemplate(shop.sqlManager);
		snapshot.setIsolationLevel(TransactionDefinition.ISOLATION_REPEATABLE_READ);

		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> snapshot.executeWithoutResult((status) -> {
				inBackground(() -> leaveOldWithALapsedLease(stage)).join();
				note(shop, "new", 2);
			}));

		stage.awaitTidy();
		assertThat(stage.redis().get("note")).isEqualTo("old");
	}

	@Test
	default void aDecidingWritePastALapsedLeaseCountsOnTheOlderRecord(Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().on(stage.server()).idle().open();
		stage.strand(dead, () -> dead.redis.opsForValue().increment("next"));
		stage.locks().age(Duration.ofHours(1));

		shop.commit(() -> assertThat(shop.redis.opsForValue().increment("next")).isEqualTo(2));

		assertThat(stage.redis().get("next")).isEqualTo("2");
	}

	@Test
	default void anElementThatALapsedConsumerHasCommittedIsNotHandedOutAgain(Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().on(stage.server()).idle().open();
		stage.redis().rpush("jobs", "first", "second");
		shop.commit(() -> shop.redis.opsForValue().set("unrelated", "x"));
		stage.strand(dead, () -> dead.redis.opsForList().leftPop("jobs"));
		stage.locks().age(Duration.ofHours(1));

		shop.commit(() -> assertThat(shop.redis.opsForList().leftPop("jobs")).isEqualTo("second"));

		assertThat(stage.redis().exists("jobs")).isZero();
	}

	@Test
	default void aWriterWithoutTheTableHasTheOlderRecordParkedUntilAnOperatorRetriesIt(Stage stage) {
		leaveOldWithALapsedLease(stage);
		TestApplication stranger = stranger(stage);

		stranger.commit(() -> stranger.redis.opsForValue().set("note", "new"));

		Shop shop = stage.jdbc().open();
		Stage.eventually(() -> {
			assertThat(stage.records()).containsExactly("PARKED");
			stage.assertNoLocks();
		});
		Decision parked = shop.recovery().list(Decision.State.PARKED).get(0);
		assertThat(parked.reason()).contains("overtaken");
		assertThat(stage.redis().get("note")).isEqualTo("new");
		assertThat(stage.list()).isEmpty();
		assertThat(shop.recovery().retry(parked.id())).isTrue();
		assertThat(stage.redis().get("note")).isEqualTo("old");
		stage.awaitTidy();
	}

	@Test
	default void aPushWithoutTheTablePassesALapsedPlaceWhichStaysAheadOfThoseWithIt(Stage stage) {
		Shop shop = stage.jdbc().on(stage.server()).idle().open();
		shop.commit(() -> shop.redis.opsForValue().set("note", "before"));
		leaveOldWithALapsedLease(stage);
		TestApplication stranger = stranger(stage);

		stranger.commit(() -> stranger.redis.opsForList().rightPush("orders", "9"));
		shop.commit(() -> shop.push(2));

		assertThat(stage.list()).containsExactly(9L, 1L, 2L);
		stage.awaitTidy();
	}

	@Test
	default void anOwnerThatIsTakenForDeadBeforeItsRecordIsWrittenRollsBack(Stage stage) {
		Shop slow = stage.jdbc().with((settings) -> settings.setLease(Duration.ofMillis(400))).open();
		Shop shop = stage.jdbc().on(stage.server()).idle().open();
		slow.tap.once(Tap.DECIDING, () -> {
			stage.takeRedisAway();
			inBackground(() -> shop.commit(() -> note(shop, "new", 2))).join();
			stage.proxy().heal();
		});

		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> slow.commit(() -> {
			slow.save(1);
			note(slow, "old", 1);
		})).withMessageContaining("lost its locks");

		assertThat(stage.rows()).isEmpty();
		assertThat(stage.redis().get("note")).isEqualTo("new");
		stage.awaitTidy();
	}

	@Test
	@Tag("slow")
	default void anOwnerThatFallsSilentInItsCommitIsOvertakenAndThenParked(Stage stage) {
		Shop slow = stage.jdbc().eager().open();
		Shop shop = stage.jdbc()
			.on(stage.server())
			.eager()
			.with((settings) -> settings.setLockTimeout(Duration.ofMinutes(1)))
			.open();
		slow.tap.once(Tap.BEFORE_COMMIT, () -> {
			stage.takeRedisAway();
			inBackground(() -> shop.commit(() -> note(shop, "new", 2))).join();
			stage.proxy().heal();
		});

		assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> slow.commit(() -> note(slow, "old", 1)))
			.withMessageContaining("overtaken");

		assertThat(stage.redis().get("note")).isEqualTo("new");
		Stage.eventually(() -> assertThat(stage.records()).containsExactly("PARKED"));
	}

	@ParameterizedTest(name = "overtaken: {0}")
	@ValueSource(booleans = { true, false })
	default void whatAnOwnerHasLeftThatNeverCommittedIsSweptAway(boolean overtaken, Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		dead.tap.once(Tap.DECIDING, () -> {
			stage.takeRedisAway();
			throw new SQLException("The process dies");
		});
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(() -> dead.commit(() -> note(dead, "old", 1)));
		dead.close();
		stage.locks().age(Duration.ofHours(1));
		stage.proxy().heal();
		if (overtaken) {
			TestApplication stranger = stranger(stage);
			stranger.commit(() -> stranger.redis.delete("note"));
		}
		assertThat(stage.redis().exists("redis-tx:v1:locks")).isOne();

		Shop shop = stage.jdbc().open();
		shop.commit(() -> shop.redis.opsForValue().set("unrelated", "x"));

		stage.awaitTidy();
	}

	private static void note(Shop shop, String text, long id) {
		shop.redis.opsForValue().set("note", text);
		shop.push(id);
	}

	private static void leaveOldWithALapsedLease(Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		stage.strand(dead, () -> note(dead, "old", 1));
		dead.close();
		stage.locks().age(Duration.ofHours(1));
		stage.proxy().heal();
	}

	/** An application on the same Redis that has no database. */
	private static TestApplication stranger(Stage stage) {
		LettuceConnectionFactory factory = stage.server().connectionFactory();
		stage.closeLater(factory::destroy);
		return stage.closeLater(new TestApplication(factory, (settings) -> settings.setLease(Duration.ofMillis(500))));
	}

	private static void assertOldThenNew(Stage stage) {
		assertThat(stage.list()).containsExactly(1L, 2L);
		stage.awaitTidy();
		assertThat(stage.redis().get("note")).isEqualTo("new");
	}

}
