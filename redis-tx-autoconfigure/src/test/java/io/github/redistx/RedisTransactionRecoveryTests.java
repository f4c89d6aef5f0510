package io.github.redistx;

import java.util.List;
import java.util.Map;

import javax.sql.DataSource;

import io.github.redistx.autoconfigure.Applications;
import io.github.redistx.exception.RedisHeuristicException;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class RedisTransactionRecoveryTests {

	private final RedisServer server = RedisServer.shared();

	/** Its rounds of recovery would compete with the retries. */
	private final ApplicationContextRunner application = Applications.jdbc().withPropertyValues("redis.tx.lease=15m");

	@BeforeEach
	void empty() {
		this.server.flush();
	}

	@Test
	@Tag("fast")
	void aParkedTransactionIsFoundByItsExceptionAndAppliedOnce() {
		this.application.run((context) -> {
			RedisTransactionRecovery recovery = context.getBean(RedisTransactionRecovery.class);
			RedisHeuristicException failure = Applications.park(context);
			String id = failure.getTransactionId();
			assertThat(failure).extracting("outcomeState", "command", "key")
				.containsExactly(HeuristicCompletionException.STATE_MIXED, "RPUSH", "queue");
			assertThat(recovery.undelivered()).isEmpty();
			assertThat(recovery.parked()).singleElement()
				.extracting("id", "manager", "commands")
				.containsExactly(id, "redisTransactionManager",
						List.of(new PendingTransaction.Write("RPUSH", List.of("queue"))));

			assertThatExceptionOfType(RedisHeuristicException.class).isThrownBy(() -> recovery.retry(id))
				.extracting("transactionId", "key")
				.containsExactly(id, "queue");
			this.server.admin().del("queue");
			assertThat(recovery.retry(id)).isTrue();
			assertThat(recovery.retry(id)).isFalse();
			assertThat(recovery.discard(id)).isFalse();
			assertThat(this.server.admin().lrange("queue", 0, -1)).containsExactly("hidden");
		});
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void theCallersRollbackTakesNeitherARetryNorADiscardBack(boolean retry) {
		this.application.run((context) -> {
			RedisTransactionRecovery recovery = context.getBean(RedisTransactionRecovery.class);
			String id = Applications.park(context).getTransactionId();
			this.server.admin().del("queue");
			context.getBean(TransactionTemplate.class).executeWithoutResult((status) -> {
				assertThat(retry ? recovery.retry(id) : recovery.discard(id)).isTrue();
				status.setRollbackOnly();
			});
			assertThat(recovery.parked()).isEmpty();
			assertThat(recovery.retry(id)).isFalse();
			assertThat(this.server.admin().llen("queue")).isEqualTo(retry ? 1 : 0);
		});
	}

	@Test
	void aChildContextListsItsOwnManagersRecords() {
		new ApplicationContextRunner()
			.withBean("ofTheParent", RedisTransactionRecovery.class, () -> new RedisTransactionRecovery(Map::of))
			.run((parent) -> this.application.withParent(parent).run((child) -> {
				Applications.park(child);
				assertThat(child.getBean(RedisTransactionRecovery.class).parked()).hasSize(1);
			}));
	}

	@Test
	void aManagerThatNobodyHasStartedStillListsItsRecords() {
		this.application.run((context) -> {
			String id = Applications.park(context).getTransactionId();
			try (TestApplication plain = new TestApplication(this.server.connectionFactory())) {
				plain.manager.joinTransactionsOf(new DataSourceTransactionManager(context.getBean(DataSource.class)));
				assertThat(new RedisTransactionRecovery(() -> Map.of("plain", plain.manager)).parked())
					.extracting(PendingTransaction::id)
					.containsExactly(id);
			}
		});
	}

}
