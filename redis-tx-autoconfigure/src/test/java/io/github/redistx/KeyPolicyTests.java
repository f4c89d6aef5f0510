package io.github.redistx;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.commit.Eventually;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Sessions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.data.redis.serializer.JdkSerializationRedisSerializer;
import org.springframework.data.redis.serializer.RedisSerializer;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * What each policy does to a command, in both commit modes and on a Cluster.
 */
class KeyPolicyTests {

	@Nested
	@Tag("fast")
	class Script extends Contract {

		Script() {
			super(RedisServer.shared().connectionFactory(), CommitMode.SCRIPT);
		}

	}

	@Nested
	class Exec extends Contract {

		Exec() {
			super(RedisServer.shared().connectionFactory(), CommitMode.EXEC);
		}

	}

	@Nested
	class Cluster extends Contract {

		Cluster() {
			super(RedisCluster.shared().connectionFactory(), CommitMode.SCRIPT);
		}

	}

	abstract static class Contract {

		private final TestApplication app;

		private final StringRedisTemplate redis;

		private final ValueOperations<String, String> values;

		Contract(LettuceConnectionFactory factory, CommitMode mode) {
			this.app = new TestApplication(factory, (settings) -> {
				settings.setCommitMode(mode);
				settings.setLockTimeout(Duration.ZERO);
				settings.getKeys().setOutside(List.of("tries:*"));
				settings.getKeys().setDeferred(List.of("stats:*"));
				settings.getKeys().setBestEffort(List.of("cache:*"));
			});
			this.redis = this.app.redis;
			this.values = this.redis.opsForValue();
			this.redis.delete(this.redis.keys("*"));
		}

		@AfterEach
		void close() {
			this.app.close();
			this.app.factory.destroy();
		}

		@Test
		void anOutsideKeySurvivesARollbackAndMakesNobodyWait() {
			this.app.rollBack(() -> {
				assertThat(this.values.increment("tries:ann")).isOne();
				this.values.set("order", "lost");
				elsewhere(() -> this.app.commit(() -> assertThat(this.values.increment("tries:ann")).isEqualTo(2)));
			});
			assertThat(this.values.multiGet(List.of("tries:ann", "order"))).containsExactly("2", null);
		}

		@Test
		void shedLocksKeysAreOutsideWithoutASetting() {
			this.app.rollBack(() -> {
				assertThat(this.values.setIfAbsent("job-lock:default:job", "one", Duration.ofMinutes(9))).isTrue();
				assertThat(committed("job-lock:default:job")).isEqualTo("one");
			});
		}

		@Test
		void aDeferredKeyCommitsWithTheRestAndMeetsNobody() {
			this.app.rollBack(() -> this.values.increment("stats:views"));
			this.app.commit(() -> {
				assertThat(this.values.increment("stats:views")).isNull();
				assertThat(this.values.increment("order")).isOne();
				elsewhere(() -> {
					this.values.increment("stats:views");
					this.app.commit(() -> this.values.increment("stats:views"));
				});
				assertThat(committed("stats:views")).isEqualTo("2");
			});
			assertThat(this.values.get("stats:views")).isEqualTo("3");
		}

		@Test
		void aBestEffortWriteIsReadBackAndLandsBeforeTheCallbacks() {
			List<String> seen = new ArrayList<>();
			this.app.commit(() -> {
				this.values.set("cache:a", "1");
				assertThat(this.values.increment("cache:a")).isEqualTo(2);
				assertThat(this.redis.keys("cache:*")).containsExactly("cache:a");
				assertThat(committed("cache:a")).isNull();
				TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
					@Override
					public void afterCommit() {
						seen.add(committed("cache:a"));
					}
				});
			});
			this.app.rollBack(() -> this.values.set("cache:a", "lost"));
			assertThat(seen).containsExactly("2");
			assertThat(this.values.get("cache:a")).isEqualTo("2");
		}

		@Test
		void aBestEffortKeyHasNoLockAndNoCondition() {
			this.redis.opsForList().rightPushAll("cache:list", "a", "b");
			this.app.template((template) -> template.setIsolationLevel(TransactionDefinition.ISOLATION_SERIALIZABLE))
				.executeWithoutResult((status) -> {
					assertThat(this.values.get("cache:n")).isNull();
					assertThat(this.values.increment("cache:n")).isOne();
					assertThat(this.redis.getExpire("cache:list")).isEqualTo(-1);
					assertThat(this.redis.opsForList().leftPop("cache:list")).isEqualTo("a");
					elsewhere(() -> this.app.commit(() -> {
						this.values.increment("cache:n");
						assertThat(this.redis.opsForList().leftPop("cache:list")).isEqualTo("a");
					}));
				});
			assertThat(this.values.get("cache:n")).isEqualTo("2");
		}

		@Test
		void aBestEffortWriteThatFailsCostsOnlyItsKey() {
			this.values.set("cache:text", "stale");
			this.app.commit(() -> {
				assertThat(this.redis.opsForList().rightPush("cache:text", "a")).isNull();
				this.values.set("cache:other", "kept");
				this.values.set("order", "kept");
			});
			assertThat(this.values.multiGet(List.of("cache:text", "cache:other", "order"))).containsExactly(null,
					"kept", "kept");
		}

		@Test
		void aConflictDropsBestEffortWrites() {
			this.values.set("cache:a", "old");
			assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.app.commit(() -> {
				this.values.set("cache:a", "new");
				this.app.transactions.require(RedisCondition.keyExists("absent"));
			}));
			assertThat(this.values.get("cache:a")).isEqualTo("old");
		}

		@Test
		void aSavepointTakesBackAllButWhatIsOutside() {
			List<String> keys = List.of("order", "stats:a", "cache:a", "tries:a");
			this.app.commit(() -> {
				keys.forEach(this.values::increment);
				this.app
					.template((template) -> template.setPropagationBehavior(TransactionDefinition.PROPAGATION_NESTED))
					.executeWithoutResult((status) -> {
						keys.forEach(this.values::increment);
						status.setRollbackOnly();
					});
				assertThat(this.values.multiGet(keys)).containsExactly("1", "1", "1", "2");
			});
			assertThat(this.values.multiGet(keys)).containsExactly("1", "1", "1", "2");
		}

		@Test
		void eachCommandOfAPipelineHasItsOwnPolicy() {
			List<String> keys = List.of("order", "tries:a", "stats:a", "cache:a", "tries:b");
			this.app.rollBack(() -> assertThat(this.redis.executePipelined(Sessions.of(() -> {
				keys.forEach(this.values::increment);
				this.values.multiGet(List.of("tries:a", "tries:b"));
				return null;
			}))).containsExactly(1L, 1L, null, 1L, 1L, List.of("1", "1")));
			assertThat(this.values.multiGet(keys)).containsExactly(null, "1", null, null, "1");
		}

		@Test
		void aCommandOverSeveralPoliciesIsSplitWhereThatChangesNothing() {
			List<String> keys = List.of("order", "tries:a", "cache:a");
			keys.forEach((key) -> this.values.set(key, key));
			this.app.rollBack(() -> {
				assertThat(this.values.multiGet(keys)).isEqualTo(keys);
				assertThat(this.redis.countExistingKeys(keys)).isEqualTo(3);
				assertThat(this.redis.delete(keys)).isEqualTo(3);
				assertThat(this.redis.countExistingKeys(keys)).isZero();
			});
			assertThat(this.values.multiGet(keys)).containsExactly("order", null, "cache:a");
		}

		@Test
		void anyOtherIsRefusedWithBothKeysAndPolicies() {
			this.app.commit(() -> {
				this.values.multiSet(Map.of("order", "1", "stats:a", "1"));
				for (Runnable mixed : List.<Runnable>of(() -> this.redis.rename("order", "tries:a"),
						() -> this.redis.watch(List.of("order", "tries:a")),
						() -> block(() -> List.of("order", "tries:a").forEach(this.values::increment)))) {
					assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(mixed::run)
						.withMessageContainingAll("'order' is transactional", "'tries:a' is in redis.tx.keys.outside");
				}
			});
			assertThat(this.values.multiGet(List.of("order", "stats:a", "tries:a"))).containsExactly("1", "1", null);
		}

		@Test
		void anOutsideBlockInAMixedPipelineRunsAtOnce() {
			this.app.rollBack(() -> assertThat(this.redis.executePipelined(Sessions.of(() -> {
				this.values.increment("order");
				this.redis.multi();
				this.values.increment("tries:a");
				this.redis.exec();
				return null;
			}))).containsExactly(1L, List.of(1L)));
			assertThat(this.values.multiGet(List.of("order", "tries:a"))).containsExactly(null, "1");
		}

		@Test
		void aPatternFitsKeysAsJavasAndAJsonSerializerWriteThem() {
			for (RedisSerializer<?> serializer : List.of(RedisSerializer.java(), RedisSerializer.byteArray())) {
				RedisTemplate<Object, String> template = new RedisTemplate<>();
				template.setConnectionFactory(this.app.factory);
				template.setKeySerializer(serializer);
				template.afterPropertiesSet();
				Object key = (serializer instanceof JdkSerializationRedisSerializer) ? "tries:é"
						: "\"tries:a\"".getBytes(StandardCharsets.UTF_8);
				this.app.rollBack(() -> template.opsForValue().increment(key));
				assertThat(template.hasKey(key)).isTrue();
			}
		}

		@Test
		void aCounterThatExpiresBeforeTheCommitStaysGone() {
			this.app.commit(() -> {
				incrementAndLetExpire("rate");
				incrementAndLetExpire("cache:rate");
				this.values.set("order", "1");
			});
			assertThat(this.values.multiGet(List.of("rate", "cache:rate", "order"))).containsExactly(null, null, "1");
		}

		@Test
		void oneThatTheTransactionHasRenewedKeepsItsCount() {
			this.app.commit(() -> {
				this.values.set("order", "1");
				elsewhere(() -> this.values.set("rate", "4"));
				this.redis.expire("rate", Duration.ofHours(1));
				incrementAndLetExpire("rate");
			});
			assertThat(this.values.get("rate")).isEqualTo("5");
			assertThat(this.redis.getExpire("rate")).isGreaterThan(3000);
		}

		@Test
		void oneThatExpiresAndIsAlsoDrainedIsAConflict() {
			assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.app.commit(() -> {
				incrementAndLetExpire("rate");
				this.values.getAndDelete("rate");
			})).withMessageContaining("decrement");
		}

		@Test
		void aSavepointTakesTheDeadlineOfAnIncrementBack() {
			this.app.commit(() -> {
				this.app
					.template((template) -> template.setPropagationBehavior(TransactionDefinition.PROPAGATION_NESTED))
					.executeWithoutResult((status) -> {
						incrementAndLetExpire("rate");
						status.setRollbackOnly();
					});
				assertThat(this.values.increment("rate")).isOne();
			});
			assertThat(this.values.get("rate")).isEqualTo("1");
		}

		@Test
		void oneThatGoesBeforeItsDeadlineIsAConflict() {
			this.values.set("rate", "4", Duration.ofHours(1));
			assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.app.commit(() -> {
				this.values.increment("rate");
				elsewhere(() -> this.redis.delete("rate"));
			}));
		}

		/**
		 * A stall may let the key expire before it is incremented, so each try lives
		 * longer.
		 */
		private void incrementAndLetExpire(String key) {
			for (long millis = 100;; millis *= 4) {
				Duration life = Duration.ofMillis(millis);
				elsewhere(() -> this.values.set(key, "4", life));
				if (this.app
					.template((template) -> template.setPropagationBehavior(TransactionDefinition.PROPAGATION_NESTED))
					.execute((status) -> {
						if (this.values.increment(key) != 5) {
							status.setRollbackOnly();
						}
						return !status.isRollbackOnly();
					})) {
					break;
				}
			}
			Polling.patiently().until(() -> committed(key) == null);
		}

		private void block(Runnable commands) {
			this.redis.execute(Sessions.of(() -> {
				this.redis.multi();
				commands.run();
				return this.redis.exec();
			}));
		}

		private String committed(String key) {
			return this.app.transactions.outside(() -> this.values.get(key));
		}

		private static void elsewhere(Runnable work) {
			Eventually.inBackground(work).join();
		}

	}

}
