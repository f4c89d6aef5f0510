package io.github.redistx.autoconfigure.cache;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

import io.github.redistx.autoconfigure.Applications;
import io.github.redistx.autoconfigure.SqlWiringTests;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Bean;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

class CacheTests {

	private final RedisServer server = RedisServer.shared();

	private TransactionTemplate transactions;

	private StringRedisTemplate redis;

	private Prices prices;

	private Cache cache;

	@Test
	@Tag("fast")
	void theCacheFollowsARedisTransaction() {
		in(Applications.redis(), this::putsAndEvictionsWaitForTheCommit);
	}

	@Test
	@Tag("fast")
	void theCacheFollowsASqlTransaction() {
		in(Applications.jdbc(), this::putsAndEvictionsWaitForTheCommit);
	}

	private void putsAndEvictionsWaitForTheCommit() {
		rollBack(() -> {
			this.prices.get("lost");
			this.prices.put("lost-too");
		});
		commit(() -> Stream.of("a", "b", "c").forEach(this.prices::get));
		awaitCached("a", "b", "c");
		rollBack(() -> {
			this.prices.evict("a");
			this.prices.clear();
		});
		commit(() -> {
			this.prices.evict("b");
			this.prices.put("d");
		});
		awaitCached("a", "c", "d");
		commit(this.prices::clear);
		awaitCached();
	}

	@Test
	void anEvictionFromAnAfterCommitCallbackIsNotLost() {
		for (ApplicationContextRunner application : List.of(Applications.redis(), Applications.jdbc(),
				Applications.jdbc().withUserConfiguration(SqlWiringTests.Chain.class),
				Applications.redis().withUserConfiguration(OwnAndAware.class))) {
			in(application, () -> {
				commit(() -> this.prices.put("stale"));
				awaitCached("stale");
				commit(() -> TransactionSynchronizationManager
					.registerSynchronization(new TransactionSynchronization() {
						@Override
						public void afterCommit() {
							CacheTests.this.prices.evict("stale");
						}
					}));
				awaitCached();
			});
		}
	}

	@Test
	@Tag("fast")
	void aFailedCommitCachesNothingAndStillEvicts() {
		in(Applications.redis(), () -> {
			this.prices.put("doubtful");
			awaitCached("doubtful");
			assertThatThrownBy(() -> commit(() -> {
				this.prices.evict("doubtful");
				this.prices.put("lost");
				this.redis.opsForList().rightPush("list", "a");
				this.server.admin().set("list", "text");
			})).isInstanceOf(UnexpectedRollbackException.class);
			commit(() -> this.prices.put("a"));
			awaitCached("a");
		});
	}

	@Test
	void aSynchronizedLoadWaitsForTheCommitToo() {
		in(Applications.redis(), () -> {
			rollBack(() -> this.prices.load("lost"));
			rollBack(() -> this.cache.get("lost-too", () -> "1"));
			commit(() -> assertThat(this.prices.load("a")).isEqualTo("1"));
			awaitCached("a");
			this.prices.put("a");
			Polling.patiently().untilAsserted(() -> commit(() -> assertThat(this.prices.load("a")).isEqualTo("2")));
		});
	}

	@Test
	void aPutThatRedisRefusesFailsNoCommitAndStopsNoEviction() {
		try (RedisServer full = RedisServer.start()) {
			full.admin().set("prices::stale", "1");
			in(Applications.redis(full.properties()), () -> {
				full.admin().configSet("maxmemory", "1");
				commit(() -> {
					this.prices.put("refused");
					this.prices.evict("stale");
				});
				assertThat(full.admin().keys("prices::*")).isEmpty();
			});
		}
	}

	@Test
	void aValueIsCachedAsItWasAtTheCall() {
		in(Applications.redis(), () -> {
			commit(() -> {
				List<String> mine = new ArrayList<>(List.of("a", "b"));
				this.cache.put("list", mine);
				mine.clear();
			});
			awaitCached("list");
			assertThat(this.cache.get("list").get()).isEqualTo(List.of("a", "b"));
		});
	}

	@Test
	void aTransactionSeesItsOwnCacheWrites() {
		in(Applications.redis(), () -> {
			Stream.of("evicted", "cleared").forEach(this.prices::put);
			awaitCached("evicted", "cleared");
			rollBack(() -> {
				this.prices.evict("evicted");
				assertThat(this.cache.get("evicted")).isNull();
				assertThat(this.prices.get("cleared")).isEqualTo("2");
				this.prices.clear();
				assertThat(this.cache.get("cleared")).isNull();
				this.prices.put("cleared");
				assertThat(this.prices.get("cleared")).isEqualTo("2");
			});
		});
	}

	@Test
	void workThatRollsBackToASavepointIsNotCached() {
		for (ApplicationContextRunner application : List.of(Applications.redis(), Applications.jdbc())) {
			in(application, () -> {
				commit(() -> {
					this.prices.put("before");
					with(Propagation.NESTED).executeWithoutResult((status) -> {
						this.prices.put("lost");
						status.setRollbackOnly();
					});
					assertThat(this.cache.get("lost")).isNull();
					this.prices.put("after");
				});
				awaitCached("before", "after");
			});
		}
	}

	@Test
	void workThatHasCommittedByItselfLeavesNoStaleEntryWhenItsCallerRollsBack() {
		for (ApplicationContextRunner application : List.of(Applications.redis(), Applications.jdbc())) {
			in(application, () -> {
				Stream.of("evicted", "replaced", "kept").forEach(this.prices::get);
				awaitCached("evicted", "replaced", "kept");
				rollBack(() -> {
					with(Propagation.REQUIRES_NEW).execute((status) -> this.redis.opsForValue().increment("changes"));
					this.prices.evict("evicted");
					this.prices.put("replaced");
				});
				awaitCached("kept");
				with(Propagation.SUPPORTS).executeWithoutResult((status) -> {
					this.prices.evict("kept");
					status.setRollbackOnly();
				});
				awaitCached();
			});
		}
	}

	@Test
	void templatesAndTheCacheShareOneViewInTheOrderOfTheCalls() {
		for (ApplicationContextRunner application : List.of(Applications.redis(), Applications.jdbc(),
				Applications.jdbc().withPropertyValues("redis.tx.keys.best-effort=prices::*"))) {
			in(application, () -> {
				Stream.of("reloaded", "evicted").forEach(this.prices::put);
				awaitCached("reloaded", "evicted");
				commit(() -> {
					this.redis.delete("prices::reloaded");
					assertThat(this.prices.get("reloaded")).isEqualTo("1");
					this.prices.put("deleted");
					assertThat(this.redis.delete("prices::deleted")).isTrue();
					assertThat(this.cache.get("deleted")).isNull();
					this.prices.evict("evicted");
					assertThat(this.redis.hasKey("prices::evicted")).isFalse();
					this.prices.put("expiring");
					assertThat(this.redis.expire("prices::expiring", Duration.ofHours(1))).isTrue();
					with(Propagation.NESTED).executeWithoutResult((status) -> {
						this.redis.delete("prices::reloaded");
						status.setRollbackOnly();
					});
				});
				awaitCached("reloaded", "expiring");
				assertThat(this.cache.get("reloaded").get()).isEqualTo("1");
				assertThat(this.server.admin().ttl("prices::expiring")).isPositive();
				commit(() -> {
					this.prices.clear();
					assertThat(this.redis.hasKey("prices::reloaded")).isFalse();
					assertThat(this.redis.keys("prices::*")).isEmpty();
					this.redis.opsForValue().set("prices::written", "by a template");
				});
				awaitCached("written");
			});
		}
	}

	@Test
	void theUsersCacheManagerIsLeftAsItIs() {
		in(Applications.redis().withUserConfiguration(Own.class), () -> {
			rollBack(() -> this.prices.put("at-once"));
			awaitCached("at-once");
		});
	}

	private TransactionTemplate with(Propagation propagation) {
		return new TransactionTemplate(this.transactions.getTransactionManager(),
				new DefaultTransactionDefinition(propagation.value()));
	}

	private void in(ApplicationContextRunner application, Runnable test) {
		this.server.flush();
		application.withUserConfiguration(Prices.class).run((context) -> {
			this.transactions = context.getBean(TransactionTemplate.class);
			this.redis = context.getBean(StringRedisTemplate.class);
			this.prices = context.getBean(Prices.class);
			this.cache = context.getBean(RedisCacheManager.class).getCache("prices");
			test.run();
		});
	}

	private void commit(Runnable work) {
		this.transactions.executeWithoutResult((status) -> work.run());
	}

	private void rollBack(Runnable work) {
		this.transactions.executeWithoutResult((status) -> {
			work.run();
			status.setRollbackOnly();
		});
	}

	/** Spring Data Redis 4 writes to the cache in the background. */
	private void awaitCached(String... items) {
		Polling.patiently()
			.untilAsserted(() -> assertThat(this.server.admin().keys("prices::*"))
				.map((key) -> key.substring("prices::".length()))
				.containsExactlyInAnyOrder(items));
	}

	@EnableCaching
	static class Prices {

		@Cacheable("prices")
		String get(String item) {
			return "1";
		}

		@Cacheable(cacheNames = "prices", sync = true)
		String load(String item) {
			return "1";
		}

		@CachePut("prices")
		String put(String item) {
			return "2";
		}

		@CacheEvict("prices")
		void evict(String item) {
		}

		@CacheEvict(cacheNames = "prices", allEntries = true)
		void clear() {
		}

	}

	static class OwnAndAware {

		@Bean
		RedisCacheManager cacheManager(RedisConnectionFactory factory) {
			return RedisCacheManager.builder(factory).transactionAware().build();
		}

	}

	static class Own {

		@Bean
		RedisCacheManager cacheManager(RedisConnectionFactory factory) {
			return RedisCacheManager.create(factory);
		}

	}

}
