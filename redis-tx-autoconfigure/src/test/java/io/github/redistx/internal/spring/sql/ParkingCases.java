package io.github.redistx.internal.spring.sql;

import java.time.Duration;

import io.github.redistx.internal.commit.Decision;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.transaction.HeuristicCompletionException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowable;

/** Decided writes that cannot be applied. */
interface ParkingCases {

	@Test
	@Tag("fast")
	default void aWriteThatCannotBeAppliedIsParkedAndReportedAndCanBeRetried(Stage stage) {
		Shop shop = stage.jpa().idle().connections(1).open();
		String id = park(shop, stage);
		assertThat(stage.rows()).containsExactly(1L);
		assertThat(stage.redis().exists("sold")).isZero();
		stage.assertNoLocks();
		// One round by hand, since a timer's rounds would compete with the retries.
		shop.recovery().stop();
		shop.recovery().start();
		assertThat(shop.backlog).containsExactly(0, 1);
		assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> shop.recovery().retry(id));
		stage.redis().del("orders");
		assertThat(shop.recovery().retry(id)).isTrue();
		stage.assertOrders(1);
		assertThat(stage.redis().get("sold")).isEqualTo("1");
		stage.awaitTidy();
		assertThat(shop.recovery().retry(id)).isFalse();
	}

	@Test
	default void aRetryReportsWhatAQuickerInstanceHasMadeOfIt(Stage stage) {
		Shop other = stage.jdbc().idle().open();
		Shop shop = stage.jdbc().idle().open();
		String id = park(shop, stage);
		shop.tap.once("select id, state", () -> assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> other.recovery().retry(id)));
		assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> shop.recovery().retry(id))
			.withMessageContaining("WRONGTYPE");
		stage.redis().del("orders");
		shop.tap.once("select id, state", () -> other.recovery().retry(id));
		assertThat(shop.recovery().retry(id)).isTrue();
		stage.assertOrders(1);
	}

	@Test
	default void aParkedWriteIsLeftAloneUntilItIsDiscarded(Stage stage) {
		Shop shop = stage.jdbc().idle().open();
		String id = park(shop, stage);
		shop.close();
		stage.redis().del("orders");
		Shop next = stage.jdbc().with((settings) -> settings.setLease(Duration.ofMillis(100))).open();
		for (int round = 0; round < 3; round++) {
			next.backlog = null;
			Stage.eventually(() -> assertThat(next.backlog).containsExactly(0, 1));
		}
		assertThat(next.recovery().discard(id)).isTrue();
		assertThat(next.recovery().discard(id)).isFalse();
		stage.awaitTidy();
		assertThat(stage.redis().exists("orders", "sold")).isZero();
	}

	@Test
	default void recoveryParksWhatItCannotApply(Stage stage) {
		Shop shop = stage.jdbc().eager().impatient().open();
		stage.strand(shop, () -> shop.place(1));
		stage.redis().set("orders", "text");
		stage.proxy().heal();
		Stage.eventually(() -> assertThat(shop.backlog).containsExactly(0, 1));
		assertThat(stage.records()).containsExactly("PARKED");
	}

	@Test
	default void anUndeliveredWriteThatAnotherInstanceDiscardsNeverArrives(Stage stage) {
		Shop other = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc().impatient().idle().open();
		stage.strand(shop, () -> shop.place(1));
		assertThat(other.recovery().discard(other.recovery().list(Decision.State.DECIDED).get(0).id())).isTrue();
		stage.proxy().heal();
		Stage.despitePauses(() -> shop.commit(() -> shop.redis.expire("orders", Duration.ofHours(1))));
		assertThat(stage.list()).isEmpty();
	}

	@Test
	default void aDamagedRecordIsParkedAndOneOfALaterVersionIsLeft(Stage stage) {
		Shop first = stage.jdbc().impatient().idle().open();
		stage.strand(first, () -> first.place(1));
		first.close();
		stage.sql().update("update redis_tx_decision set content = ?", (Object) new byte[] { 5, 0 });
		stage.proxy().heal();
		Shop second = stage.jdbc().eager().open();
		assertThat(stage.records()).containsExactly("DECIDED");
		stage.sql().update("update redis_tx_decision set content = ?", (Object) new byte[] { 1, 0 });
		Stage.eventually(() -> assertThat(second.backlog).containsExactly(0, 1));
		Decision parked = second.recovery().list(Decision.State.PARKED).get(0);
		assertThat(parked.reason()).contains("damaged");
		assertThat(second.recovery().discard(parked.id())).isTrue();
		assertThat(stage.records()).isEmpty();
	}

	/** An outside client changes the list's type after the SQL commit. */
	private static String park(Shop shop, Stage stage) {
		shop.tap.once(Tap.AFTER_COMMIT, () -> stage.redis().set("orders", "text"));
		Throwable failure = catchThrowable(() -> shop.commit(() -> {
			shop.redis.opsForValue().increment("sold");
			shop.place(1);
		}));
		assertThat(stage.records()).containsExactly("PARKED");
		Decision parked = shop.recovery().list(Decision.State.PARKED).get(0);
		assertThat(parked.reason()).contains("RPUSH on key 'orders' failed: WRONGTYPE");
		assertThat(failure).isInstanceOf(HeuristicCompletionException.class)
			.hasMessageContainingAll(parked.id(), parked.reason());
		return parked.id();
	}

}
