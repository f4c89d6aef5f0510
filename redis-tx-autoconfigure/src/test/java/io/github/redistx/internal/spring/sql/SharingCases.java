package io.github.redistx.internal.spring.sql;

import java.time.Duration;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Test;

import static org.assertj.core.api.Assertions.assertThat;

/** Applications that share a database or a Redis. */
interface SharingCases {

	@Test
	default void anApplicationWithAnotherRedisLeavesTheRecordAlone(Stage stage) {
		RedisServer elsewhere = stage.closeLater(RedisServer.start());
		Shop other = stage.jdbc().on(elsewhere).with((settings) -> settings.setLease(Duration.ofMillis(100))).open();
		other.commit(() -> other.push(9));
		String id = leaveOrderOne(stage);
		for (int round = 0; round < 4; round++) {
			other.backlog = null;
			Stage.eventually(() -> assertThat(other.backlog).containsExactly(0, 0));
		}
		assertThat(other.recovery().retry(id)).isFalse();
		assertThat(other.recovery().discard(id)).isFalse();
		assertThat(elsewhere.admin().lrange("orders", 0, -1)).containsExactly("9");
		stage.jdbc().open();
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	@Test
	default void anApplicationOfAnotherNameLeavesTheRecordAloneWhenItsRedisHasTheSameAddress(Stage stage) {
		String id = leaveOrderOne(stage);
		// As "localhost" on another machine.
		stage.server().flush();
		Shop other = stage.jdbc().named("billing").open();
		assertThat(other.backlog).containsExactly(0, 0);
		assertThat(other.recovery().retry(id)).isFalse();
		assertThat(stage.list()).isEmpty();
	}

	@Test
	default void aRenamedApplicationFindsItsRecordsAtANewAddressOfTheSameRedis(Stage stage) {
		leaveOrderOne(stage);
		stage.jdbc().named("new-shop").on(stage.server()).eager().open();
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	@Test
	default void anApplicationWithAnotherDatabaseOnTheSameRedisDoesNotDisturbTheRecord(Stage stage) {
		leaveOrderOne(stage);
		stage.locks().age(Duration.ofHours(1));
		Shop other = stage.jdbc().on(stage.newDatabase()).eager().open();
		other.commitOrder(9);
		other.close();
		assertThat(stage.list()).containsExactly(9L);
		stage.jdbc().open();
		stage.awaitTidy();
		assertThat(stage.list()).containsExactly(9L, 1L);
	}

	private static String leaveOrderOne(Stage stage) {
		Shop shop = stage.jdbc().impatient().idle().open();
		stage.strand(shop, () -> shop.place(1));
		String id = shop.recovery().list(Decision.State.DECIDED).get(0).id();
		shop.close();
		stage.proxy().heal();
		return id;
	}

}
