package io.github.redistx.internal.spring.sql;

import java.time.Duration;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

/** Which managers can join which. */
@Timeout(120)
@Tag("fast")
class SeveralManagersTests {

	@RegisterExtension
	static final Stage stage = new Stage(Databases::h2);

	@Test
	void aSqlManagerWithoutCallbacksIsRefused() {
		Shop shop = stage.jdbc().open();
		JdbcTransactionManager deaf = new JdbcTransactionManager(shop.tap);
		deaf.setTransactionSynchronization(AbstractPlatformTransactionManager.SYNCHRONIZATION_NEVER);
		assertThatIllegalArgumentException().isThrownBy(() -> shop.redisManager.joinTransactionsOf(deaf))
			.withMessageContainingAll("SYNCHRONIZATION_NEVER", "redis.tx.jdbc.enabled=false");
	}

	@Test
	void onlyOneManagerOfAFactoryJoins() {
		Shop shop = stage.jdbc().open();
		RedisTransactionSettings settings = new RedisTransactionSettings();
		assertThatIllegalArgumentException()
			.isThrownBy(() -> new RedisTransactionManager(shop.redisManager.getResourceFactory(), settings)
				.joinTransactionsOf(shop.sqlManager))
			.withMessageContaining("jdbc.enabled");
		settings.getJdbc().setEnabled(false);
		new RedisTransactionManager(shop.redisManager.getResourceFactory(), settings)
			.joinTransactionsOf(shop.sqlManager);
		shop.commitOrder(1);
		stage.assertOrders(1);
	}

	@Test
	void whenTwoRedisServersFallShortTheCallerHearsOfTheWorseFirst() {
		Shop shop = stage.jdbc().impatient().idle().with((settings) -> settings.setReplicas(1)).open();
		try (RedisServer server = RedisServer.start();
				TestApplication other = new TestApplication(server.connectionFactory(),
						(settings) -> settings.setLease(Duration.ofMinutes(15)))) {
			other.manager.joinTransactionsOf(shop.sqlManager);
			shop.tap.once(Tap.AFTER_COMMIT, () -> server.admin().set("bills", "text"));
			assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> shop.commit(() -> {
				shop.place(1);
				other.redis.opsForList().rightPush("bills", "1");
			}))
				.withMessageContaining("parked")
				.satisfies((thrown) -> assertThat(thrown.getSuppressed()).singleElement()
					.asString()
					.contains("only 0 of 1 replicas"));
		}
	}

}
