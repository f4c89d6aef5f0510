package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;

import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Redis goes away between the SQL commit and its own. */
interface OutageCases {

	@Test
	default void theWritesArriveWhenRedisIsBackAfterTheLease(Stage stage) {
		Shop shop = stage.jpa().impatient().with((settings) -> settings.setLease(Duration.ofMillis(300))).open();
		stage.strand(shop, () -> shop.place(1));
		// As after a sweep by another process.
		assertThat(stage.redis().del("redis-tx:v1:locks")).isOne();
		Stage.eventually(() -> assertThat(shop.backlog).containsExactly(1, 0));
		assertThat(stage.list()).isEmpty();
		stage.proxy().heal();
		stage.awaitTidy();
		stage.assertOrders(1);
		Stage.eventually(() -> assertThat(shop.backlog).containsExactly(0, 0));
	}

	@Test
	@Tag("fast")
	default void anotherInstanceDeliversToARedisThatComesBackEmpty(Stage stage) {
		Shop shop = stage.jdbc().impatient().idle().open();
		stage.strand(shop, () -> shop.place(1));
		shop.close();
		stage.server().restart();
		stage.proxy().heal();
		stage.jdbc().open();
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	@ParameterizedTest(name = "JPA: {0}")
	@ValueSource(booleans = { true, false })
	default void aRedisThatLosesTheLocksGetsTheWritesAtOnceFromAPoolOfOne(boolean jpa, Stage stage) {
		Shop shop = new Plan(stage, jpa).connections(1).idle().open();
		shop.tap.once(Tap.AFTER_COMMIT, stage.server()::flush);
		shop.commitOrder(1);
		stage.assertOrders(1);
		stage.awaitTidy();
	}

	@Test
	default void aLostReplyToTheWritesDoesNotRepeatThem(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		shop.commitOrder(1);
		stage.awaitTidy();
		List<Fault> faults = new ArrayList<>();
		shop.tap.once(Tap.AFTER_COMMIT,
				() -> faults.add(stage.proxy().onRequestContaining("EVALSHA").cut(Moment.BEFORE_REPLY)));
		shop.commitOrder(2);
		faults.get(0).await();
		stage.assertOrders(1, 2);
	}

	@Test
	default void writesThatArriveAfterTheirRecordIsGoneAreNotRepeated(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		shop.commitOrder(1);
		stage.awaitTidy();
		List<Fault> faults = new ArrayList<>();
		shop.tap.once(Tap.AFTER_COMMIT, () -> faults.add(stage.proxy().onRequestContaining("EVALSHA").holdBack()));
		shop.commitOrder(2);
		stage.awaitTidy();
		faults.get(0).deliver();
		stage.assertOrders(1, 2);
	}

	@Test
	default void anInstanceDoesNotRepeatWhatAnotherHasDeliveredForIt(Stage stage) {
		Shop shop = stage.jdbc().impatient().idle().open();
		stage.strand(shop, () -> shop.place(1));
		stage.jdbc().on(stage.server()).eager().open();
		stage.awaitTidy();
		stage.proxy().heal();
		Stage.despitePauses(() -> shop.commit(() -> shop.redis.expire("orders", Duration.ofHours(1))));
		stage.assertOrders(1);
		stage.awaitTidy();
	}

	@Test
	default void aLaterWriteWaitsForTheBacklogOnItsKeyWithoutASecondConnection(Stage stage) {
		Shop shop = openWithAnUndeliveredNote(stage, 1);
		shop.commit(() -> shop.redis.opsForValue().set("note", "second"));
		stage.awaitTidy();
		assertThat(stage.redis().get("note")).isEqualTo("second");
	}

	@Test
	@Tag("slow")
	default void aLaterWriteWithASnapshotGivesUpRatherThanStallAFullPool(Stage stage) {
		Shop shop = openWithAnUndeliveredNote(stage, 2);
		TransactionTemplate snapshot = new TransactionTemplate(shop.sqlManager);
		snapshot.setIsolationLevel(TransactionDefinition.ISOLATION_REPEATABLE_READ);
		Runnable write = () -> snapshot
			.executeWithoutResult((status) -> shop.redis.opsForValue().set("note", "second"));
		snapshot.setPropagationBehavior(TransactionDefinition.PROPAGATION_REQUIRES_NEW);
		shop.commit(() -> assertThatThrownBy(write::run).hasMessageContaining("Try again"));
		Stage.despitePauses(write);
		stage.awaitTidy();
		assertThat(stage.redis().get("note")).isEqualTo("second");
	}

	@Test
	default void pushesAndStreamEntriesFollowTheBacklog(Stage stage) {
		Shop shop = stage.jdbc().impatient().idle().open();
		LongConsumer place = (id) -> {
			shop.place(id);
			shop.redis.opsForStream().add("events", Map.of("order", Long.toString(id)));
		};
		stage.strand(shop, () -> place.accept(1));
		stage.proxy().heal();
		shop.commit(() -> place.accept(2));
		assertThat(stage.list()).containsExactly(1L, 2L);
		assertThat(stage.redis().xlen("events")).isEqualTo(2);
	}

	@Test
	default void aStartDoesNotWaitForARedisThatStallsAndShowsTheBacklog(Stage stage) {
		Shop first = stage.jdbc().impatient().idle().open();
		stage.strand(first, () -> first.place(1));
		first.close();
		stage.proxy().heal();
		Fault stall = stage.proxy().onRequest(1).stall(Moment.BEFORE_REQUEST);
		Shop second = stage.jdbc().eager().open();
		assertThat(second.backlog).containsExactly(1, 0);
		stall.await();
		second.backlog = null;
		Stage.eventually(() -> assertThat(second.backlog).containsExactly(1, 0));
		stall.release();
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	@Test
	default void aRecordThatRedisRefusesHoldsUpOnlyThoseThatShareItsKeys(Stage stage) {
		// All are open before the first record, so none knows of a backlog.
		List<List<String>> transactions = List.of(List.of("barred", "shared"), List.of("shared"), List.of("free"));
		List<Shop> shops = transactions.stream().map((keys) -> stage.jdbc().impatient().idle().open()).toList();
		for (int i = 0; i < shops.size(); i++) {
			Shop shop = shops.get(i);
			List<String> keys = transactions.get(i);
			String value = "from " + i;
			stage.strand(shop, () -> keys.forEach((key) -> shop.redis.opsForValue().set(key, value)));
			shop.close();
			stage.server().flush();
			stage.proxy().heal();
		}
		Runnable allowAll = () -> stage.server().call("ACL", "SETUSER", "default", "allkeys");
		stage.closeLater(allowAll::run);
		stage.server().call("ACL", "SETUSER", "default", "resetkeys", "~redis-tx:*", "~shared", "~free");
		stage.jdbc().eager().open();
		Stage.eventually(() -> assertThat(stage.redis().get("free")).isEqualTo("from 2"));
		assertThat(stage.redis().get("shared")).isNull();
		allowAll.run();
		stage.awaitTidy();
		assertThat(stage.redis().get("shared")).isEqualTo("from 1");
	}

	/** The note is decided in SQL, and Redis has come back empty. */
	static Shop openWithAnUndeliveredNote(Stage stage, int connections) {
		Shop shop = stage.jdbc().impatient().idle().connections(connections).open();
		stage.strand(shop, () -> shop.redis.opsForValue().set("note", "first"));
		stage.server().flush();
		stage.proxy().heal();
		return shop;
	}

}
