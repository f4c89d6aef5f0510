package io.github.redistx.autoconfigure;

import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactions;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisSentinel;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TlsRedisServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.ComponentScan.Filter;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.FilterType;
import org.springframework.data.annotation.Id;
import org.springframework.data.redis.core.RedisHash;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.index.Indexed;
import org.springframework.data.redis.repository.configuration.EnableRedisRepositories;
import org.springframework.data.repository.CrudRepository;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Each kind of Redis, configured through {@code spring.data.redis.*} alone. */
class ProductionSetUpTests {

	private static final RedisServer secured = RedisServer.start("--requirepass", "secret");

	@BeforeEach
	void emptyRedis() {
		secured.flush();
	}

	@AfterAll
	static void stopRedis() {
		secured.close();
	}

	@ParameterizedTest
	@CsvSource({ "script, true", "exec, false" })
	void aPasswordAndAnotherDatabaseWithOrWithoutAPool(String mode, boolean pool) {
		Applications.redis(secured.properties())
			.withPropertyValues("redis.tx.commit-mode=" + mode, "spring.data.redis.database=3",
					"spring.data.redis.lettuce.pool.enabled=" + pool, "spring.data.redis.lettuce.pool.max-active=1")
			.run(ProductionSetUpTests::assertAllOrNothing);
		assertThat(secured.info("db0")).isEmpty();
		assertThat(secured.info("db3")).isNotEmpty();
	}

	@Test
	void anAclUserInAUrl() {
		secured.call("ACL", "SETUSER", "app", "on", ">other", "~*", "+@all", "-@dangerous");
		Applications.redis("spring.data.redis.url=redis://app:other@" + secured.address())
			.run(ProductionSetUpTests::assertAllOrNothing);
	}

	/** Lettuce falls back to RESP2 where there is no HELLO. */
	@ParameterizedTest
	@EnumSource
	void resp2(CommitMode mode) {
		try (RedisServer server = RedisServer.start("--rename-command", "HELLO", "")) {
			Applications.redis(server.properties())
				.withPropertyValues("redis.tx.commit-mode=" + mode)
				.run(ProductionSetUpTests::assertAllOrNothing);
		}
	}

	@ParameterizedTest
	@EnumSource
	@Tag("slow")
	@Tag("tls")
	void tls(CommitMode mode) {
		try (TlsRedisServer server = TlsRedisServer.start()) {
			Applications.redis(server.properties())
				.withPropertyValues("redis.tx.commit-mode=" + mode)
				.run(ProductionSetUpTests::assertAllOrNothing);
		}
	}

	@Test
	@Tag("slow")
	void sentinelWithReadsFromReplicasAndAWaitForThem() {
		try (RedisSentinel group = RedisSentinel.start().patient()) {
			for (CommitMode mode : CommitMode.values()) {
				group.primary().flush();
				Applications.redis(group.properties())
					.withPropertyValues("spring.data.redis.lettuce.read-from=replica-preferred", "redis.tx.replicas=1",
							"redis.tx.commit-mode=" + mode)
					.run(ProductionSetUpTests::assertAllOrNothing);
			}
		}
	}

	@Test
	@Tag("slow")
	void aClusterWithReadsFromReplicasAndAWaitForThem() {
		try (RedisCluster cluster = RedisCluster.startWithReplicas().patient()) {
			Applications.redis(cluster.properties())
				.withPropertyValues("spring.data.redis.lettuce.read-from=replica-preferred", "redis.tx.replicas=1")
				.run(ProductionSetUpTests::assertAllOrNothing);
		}
	}

	@Test
	void aClusterWithRepositories() {
		RedisCluster cluster = RedisCluster.shared();
		cluster.flush();
		Applications.redis(cluster.properties()).withUserConfiguration(Repositories.class).run((context) -> {
			Customers customers = context.getBean(Customers.class);
			TransactionTemplate transaction = new TransactionTemplate(context.getBean(RedisTransactionManager.class));
			transaction.executeWithoutResult((status) -> {
				customers.saveAll(List.of(new Customer("1", "Oslo"), new Customer("2", "Oslo")));
				assertThat(customers.findByCity("Oslo")).hasSize(2);
				assertThat(KeyspaceSnapshot.of(cluster).keys()).isEmpty();
			});
			KeyspaceSnapshot before = KeyspaceSnapshot.of(cluster);
			Runnable change = () -> {
				customers.save(new Customer("1", "Rome"));
				customers.deleteById("2");
			};
			transaction.executeWithoutResult((status) -> {
				change.run();
				status.setRollbackOnly();
			});
			KeyspaceSnapshot.of(cluster).assertSameAs(before);
			transaction.executeWithoutResult((status) -> change.run());
			assertThat(customers.findAll()).containsExactly(new Customer("1", "Rome"));
			assertThat(customers.findByCity("Oslo")).isEmpty();
			assertAllOrNothing(context);
		});
	}

	@Test
	void twoFactoriesHaveAManagerEach() {
		RedisServer other = RedisServer.shared();
		other.flush();
		Applications.redis(secured.properties()).run((context) -> {
			StringRedisTemplate redis = context.getBean(StringRedisTemplate.class);
			try (TestApplication second = new TestApplication(other.connectionFactory())) {
				new TransactionTemplate(context.getBean(RedisTransactionManager.class))
					.executeWithoutResult((status) -> {
						second.redis.opsForValue().set("at once", "x");
						assertThat(other.admin().exists("at once")).isOne();
						second.commit(() -> {
							redis.opsForValue().set("first", "x");
							second.redis.opsForValue().set("second", "x");
						});
						status.setRollbackOnly();
					});
			}
		});
		assertThat(KeyspaceSnapshot.of(secured).keys()).isEmpty();
		assertThat(KeyspaceSnapshot.of(other).keys()).containsExactly("at once", "second");
	}

	@ParameterizedTest
	@EnumSource
	@Tag("java-21")
	void virtualThreads(CommitMode mode) {
		Applications.redis(secured.properties())
			.withPropertyValues("spring.threads.virtual.enabled=true", "redis.tx.commit-mode=" + mode)
			.run((context) -> {
				StringRedisTemplate redis = context.getBean(StringRedisTemplate.class);
				TransactionTemplate transaction = new TransactionTemplate(
						context.getBean(RedisTransactionManager.class));
				List<Callable<Long>> tasks = IntStream.range(0, 500)
					.<Callable<Long>>mapToObj((i) -> () -> transaction.execute((status) -> {
						// Only with locks can transactions share a counter without
						// conflicts.
						redis.opsForValue().increment("count" + ((mode == CommitMode.SCRIPT) ? i % 50 : i));
						return redis.opsForList().rightPush("done", "x");
					}))
					.toList();
				ExecutorService threads = (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor")
					.invoke(null);
				for (Future<Long> task : threads.invokeAll(tasks, 1, TimeUnit.MINUTES)) {
					assertThat(task.get()).isPositive();
				}
				threads.shutdown();
				assertThat(redis.opsForList().size("done")).isEqualTo(500);
				assertThat(
						redis.opsForValue().multiGet(redis.keys("count*")).stream().mapToInt(Integer::parseInt).sum())
					.isEqualTo(500);
			});
	}

	private static void assertAllOrNothing(ApplicationContext context) {
		StringRedisTemplate redis = context.getBean(StringRedisTemplate.class);
		TransactionTemplate transaction = new TransactionTemplate(context.getBean(RedisTransactionManager.class));
		Runnable work = () -> {
			redis.opsForZSet().incrementScore("scores", "ann", 1.5);
			redis.opsForHash().increment("totals", "ann", 1);
			redis.opsForList().rightPush("log", "x");
		};
		transaction.executeWithoutResult((status) -> work.run());
		assertThatExceptionOfType(UnexpectedRollbackException.class)
			.isThrownBy(() -> transaction.executeWithoutResult((status) -> {
				work.run();
				redis.opsForList().rightPush("obstacle", "x");
				context.getBean(RedisTransactions.class).outside(() -> redis.opsForValue().set("obstacle", "no list"));
			}))
			.withMessageContaining("WRONGTYPE");
		transaction.executeWithoutResult((status) -> {
			assertThat(redis.opsForZSet().score("scores", "ann")).isEqualTo(1.5);
			assertThat(redis.opsForHash().entries("totals")).isEqualTo(Map.of("ann", "1"));
			assertThat(redis.opsForList().size("log")).isOne();
		});
	}

	@RedisHash("customers")
	record Customer(@Id String id, @Indexed String city) {
	}

	interface Customers extends CrudRepository<Customer, String> {

		List<Customer> findByCity(String city);

	}

	@Configuration(proxyBeanMethods = false)
	@EnableRedisRepositories(considerNestedRepositories = true,
			includeFilters = @Filter(type = FilterType.ASSIGNABLE_TYPE, classes = Customers.class))
	static class Repositories {

	}

}
