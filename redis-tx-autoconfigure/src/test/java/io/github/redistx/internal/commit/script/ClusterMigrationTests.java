package io.github.redistx.internal.commit.script;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.SlotMigration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.UnexpectedRollbackException;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Transactions on a slot that moves to another node. */
class ClusterMigrationTests {

	private static final String JOBS = "{moving}jobs";

	private static final String DONE = "{moving}done";

	private final RedisCluster cluster = RedisCluster.shared();

	private final LettuceConnectionFactory factory = this.cluster.connectionFactory();

	private final StringRedisTemplate redis = new StringRedisTemplate(this.factory);

	@BeforeEach
	void fillCluster() {
		this.cluster.flush();
		this.redis.opsForList().rightPushAll(JOBS, "1", "2");
		this.redis.opsForList().rightPush(DONE, "0");
	}

	@AfterEach
	void close() {
		this.factory.destroy();
	}

	@Test
	void aTransactionFollowsItsSlotAndKeepsItsLocks() {
		try (TestApplication app = new TestApplication(this.factory)) {
			app.commit(() -> {
				takeJob(DONE);
				this.cluster.beginMigration(JOBS).finish();
			});
		}
		assertThat(this.redis.opsForList().range(DONE, 0, -1)).containsExactly("0", "1");
	}

	@ParameterizedTest
	@ValueSource(strings = { DONE, "in-another-slot" })
	void aCommitWaitsForTheEndOfAMigration(String target) {
		try (TestApplication app = new TestApplication(this.factory,
				(settings) -> settings.setResolveTimeout(Duration.ofMinutes(1)))) {
			CompletableFuture<SlotMigration> begun = new CompletableFuture<>();
			CompletableFuture<Void> commit = inBackground(() -> app.commit(() -> {
				takeJob(target);
				this.cluster.primaries().forEach((node) -> node.admin().configResetstat());
				SlotMigration migration = this.cluster.beginMigration(JOBS);
				migration.moveKey(JOBS);
				begun.complete(migration);
			}));
			SlotMigration migration = begun.orTimeout(1, TimeUnit.MINUTES).join();
			try {
				eventually().until(() -> this.cluster.primaries()
					.stream()
					.anyMatch((node) -> !node.info("errorstat_TRYAGAIN").isEmpty()));
			}
			finally {
				migration.finish();
			}
			commit.join();
		}
		assertThat(this.redis.opsForList().range(JOBS, 0, -1)).containsExactly("2");
		assertThat(this.redis.opsForList().range(target, 0, -1)).endsWith("1").doesNotHaveDuplicates();
	}

	@Test
	void readsGoOnDuringAMigrationAndACommitThatOutwaitsItRollsBack() {
		SlotMigration migration = this.cluster.beginMigration(JOBS);
		try (TestApplication app = new TestApplication(this.factory,
				(settings) -> settings.setResolveTimeout(Duration.ofMillis(100)))) {
			migration.moveKey(JOBS);
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> app.commit(() -> {
				assertThat(this.redis.opsForList().rightPush(JOBS, "3")).isEqualTo(3);
				assertThat(this.redis.opsForList().rightPush(DONE, "3")).isEqualTo(2);
			})).withMessageContaining("TRYAGAIN").withMessageContaining("redis.tx.resolve-timeout");
		}
		finally {
			migration.finish();
		}
		assertThat(List.of(JOBS, DONE)).extracting(this.redis.opsForList()::size).containsExactly(2L, 1L);
	}

	private void takeJob(String target) {
		this.redis.opsForList().rightPush(target, this.redis.opsForList().leftPop(JOBS));
	}

}
