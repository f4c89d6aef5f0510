package io.github.redistx.internal.spring.sql;

import java.util.Map;

import io.github.redistx.Replies;
import org.junit.jupiter.api.Test;

import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Writes with deferred replies are first tried at the prepare. */
interface DeferredCases {

	@Test
	default void deferredPushesCostNoLookUp(Stage stage) {
		Shop shop = deferring(stage);
		shop.commitOrder(1);
		shop.commit(() -> {
			shop.place(2);
			shop.place(3);
			stage.redis().configResetstat();
		});
		assertThat(stage.server().info("cmdstat_llen")).isEmpty();
		stage.assertOrders(1, 2, 3);
	}

	@Test
	default void aDeferredWriteThatWouldFailRollsSqlBack(Stage stage) {
		Shop shop = deferring(stage);
		stage.redis().set("text", "abc");
		Map<String, Runnable> failures = Map.of("RPUSH on key 'text' failed: WRONGTYPE",
				() -> shop.redis.opsForList().rightPush("text", "a"), "SADD on key 'orders' failed: WRONGTYPE",
				() -> shop.redis.opsForSet().add("orders", "a"),
				"INCR on key 'text' failed: ERR value is not an integer",
				() -> shop.redis.opsForValue().increment("text"));
		failures.forEach((message, write) -> {
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
				shop.place(1);
				write.run();
			})).withMessageContaining(message);
			stage.assertOrders();
			stage.assertNoLocks();
		});
	}

	private static Shop deferring(Stage stage) {
		return stage.jdbc().with((settings) -> settings.setReplies(Replies.DEFERRED)).open();
	}

}
