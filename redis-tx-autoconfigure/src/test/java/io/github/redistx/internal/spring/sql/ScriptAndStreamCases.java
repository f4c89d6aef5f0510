package io.github.redistx.internal.spring.sql;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;

import io.github.redistx.StreamIds;
import io.github.redistx.internal.commit.Decision;
import org.junit.jupiter.api.Test;

import org.springframework.dao.DuplicateKeyException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.transaction.HeuristicCompletionException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Scripts, reserved ids and newer commands beside a row. */
interface ScriptAndStreamCases {

	@Test
	default void aScriptCommitsAndRollsBackWithTheRow(Stage stage) {
		Shop shop = stage.jdbc()
			.idle()
			.with((settings) -> settings.getKeys().setTransactional(List.of("orders")))
			.open();
		LongConsumer place = (id) -> {
			shop.redis.execute(RedisScript.of("redis.call('RPUSH', KEYS[1], ARGV[1])"), List.of("orders"),
					Long.toString(id));
			shop.save(id);
		};

		shop.commit(() -> place.accept(1));
		assertThatExceptionOfType(DuplicateKeyException.class).isThrownBy(() -> shop.commit(() -> place.accept(1)));

		stage.assertOrders(1);
	}

	@Test
	default void aReservedIdThatIsOvertakenIsAConflictAtThePrepareAndParkedAfterIt(Stage stage) {
		Shop shop = stage.jdbc().idle().with((settings) -> settings.setStreamIds(StreamIds.RESERVED)).open();
		Runnable place = () -> {
			shop.place(1);
			assertThat(shop.redis.opsForStream().add("events", Map.of("order", "1"))).isNotNull();
		};
		Runnable overtake = () -> stage.server().call("XADD", "events", "9999999999999-0", "from", "elsewhere");

		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> shop.commit(() -> {
			place.run();
			overtake.run();
		}));
		stage.assertOrders();

		stage.redis().del("events");
		shop.tap.once(Tap.AFTER_COMMIT, overtake::run);
		assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> shop.commit(place));
		assertThat(stage.records()).containsExactly("PARKED");
		assertThat(stage.redis().exists("orders")).isZero();

		stage.redis().del("events");
		assertThat(shop.recovery().retry(shop.recovery().list(Decision.State.PARKED).get(0).id())).isTrue();
		stage.assertOrders(1);
	}

	@Test
	default void recoveryAppliesACommandThatTheFirstReleaseRefusesFromVersionFour(Stage stage) {
		Shop first = stage.jdbc().impatient().idle().open();
		stage.strand(first, () -> first.redis.opsForStream().createGroup("events", "readers"));
		first.close();
		assertThat(stage.sql()
			.query("select content from redis_tx_decision", (row, i) -> Arrays.copyOf(row.getBytes(1), 2)))
			.containsExactly(new byte[] { 4, 1 });

		stage.proxy().heal();
		stage.jdbc().eager().open();

		stage.awaitTidy();
		assertThat(stage.redis().xinfoGroups("events")).hasSize(1);
	}

}
