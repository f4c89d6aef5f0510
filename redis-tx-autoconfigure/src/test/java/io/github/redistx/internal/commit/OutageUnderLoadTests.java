package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.CommitMode;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisSentinel;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

/** Servers die, fail over and give away slots while transactions run. */
@Tag("slow")
class OutageUnderLoadTests {

	@ParameterizedTest
	@EnumSource
	void aKilledRedisHasEveryAcknowledgedTransactionWhole(CommitMode mode) {
		try (RedisServer server = RedisServer.start("--appendonly", "yes", "--appendfsync", "always");
				TestApplication app = application(server.connectionFactory(), mode)) {
			Bank bank = new Bank(app.redis, "");
			try (Load load = new Load(app, bank)) {
				for (int i = 0; i < 3; i++) {
					load.awaitProgress();
					server.restart();
				}
				load.awaitProgress();
				Load.assertTruthful(load.stop(), bank.audit());
			}
		}
	}

	@ParameterizedTest
	@EnumSource
	void aSentinelFailoverLeavesNoTransactionInPart(CommitMode mode) {
		try (RedisSentinel group = RedisSentinel.start();
				TestApplication app = application(group.connectionFactory(), mode)) {
			Bank bank = new Bank(app.redis, "");
			try (Load load = new Load(app, bank)) {
				load.awaitProgress();
				group.killAndFailOver();
				load.awaitProgress();
				Load.assertNoRollbackApplied(load.stop(), bank.audit());
			}
		}
	}

	@Test
	void aClusterFailsOverUnderTransactionsInOneSlotAndInSeveral() {
		try (RedisCluster cluster = RedisCluster.startWithReplicas();
				TestApplication app = application(cluster.connectionFactory(), CommitMode.SCRIPT)) {
			Bank spread = new Bank(app.redis, "");
			try (Load load = new Load(app, spread)) {
				for (RedisServer primary : cluster.primaries()) {
					load.awaitProgress();
					cluster.failOver(primary);
				}
				load.awaitProgress();
				Map<String, Outcome> outcomes = load.stop();
				assertThat(Load.idsOf(outcomes, Outcome.UNKNOWN)).isEmpty();
				Load.assertTruthful(outcomes, spread.audit());
			}
			Bank tagged = new Bank(app.redis, "{bank}");
			try (Load load = new Load(app, tagged)) {
				load.awaitProgress();
				RedisServer successor = cluster.killAndFailOver(cluster.ownerOf("{bank}"));
				load.awaitProgress();
				Map<String, Outcome> outcomes = load.stop();
				Bank books = new Bank(new StringRedisTemplate(successor.connectionFactory()), "{bank}");
				Load.assertNoRollbackApplied(outcomes, books.audit());
			}
		}
	}

	@Test
	void everyTransactionSurvivesTheMigrationOfItsSlotsAndOfTheDecisions() {
		try (RedisCluster cluster = RedisCluster.start();
				TestApplication app = application(cluster.connectionFactory(), CommitMode.SCRIPT)) {
			Bank bank = new Bank(app.redis, "");
			try (Load load = new Load(app, bank)) {
				// The empty key is in slot 0, with the decisions.
				for (String key : List.of("journal", "jobs", "", "account3")) {
					load.awaitProgress();
					cluster.beginMigration(key).finish();
				}
				load.awaitProgress();
				Map<String, Outcome> outcomes = load.stop();
				assertThat(Set.copyOf(outcomes.values())).containsOnly(Outcome.COMMITTED);
				Load.assertTruthful(outcomes, bank.audit());
				eventually().until(() -> app.redis.keys("redis-tx:*:decisions:*").isEmpty());
			}
		}
	}

	private static TestApplication application(LettuceConnectionFactory factory, CommitMode mode) {
		return new TestApplication(factory, (settings) -> {
			settings.setCommitMode(mode);
			settings.setResolveTimeout(Duration.ofSeconds(30));
		});
	}

}
