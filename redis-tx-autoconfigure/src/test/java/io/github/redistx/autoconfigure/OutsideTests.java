package io.github.redistx.autoconfigure;

import java.time.Duration;
import java.time.Instant;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

import io.github.bucket4j.Bucket;
import io.github.bucket4j.BucketConfiguration;
import io.github.bucket4j.redis.lettuce.Bucket4jLettuce;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Sessions;
import io.github.redistx.testing.TcpProxy;
import io.lettuce.core.api.async.RedisAsyncCommands;
import net.javacrumbs.shedlock.core.LockConfiguration;
import net.javacrumbs.shedlock.core.SimpleLock;
import net.javacrumbs.shedlock.provider.redis.spring.RedisLockProvider;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ApplicationContext;
import org.springframework.dao.QueryTimeoutException;
import org.springframework.data.redis.RedisSystemException;
import org.springframework.data.redis.connection.RedisPipelineException;
import org.springframework.data.redis.core.Cursor;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.data.redis.serializer.RedisSerializer;
import org.springframework.data.redis.support.atomic.RedisAtomicLong;
import org.springframework.integration.redis.util.RedisLockRegistry;
import org.springframework.session.SessionRepository;
import org.springframework.session.data.redis.RedisSessionRepository;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

/**
 * One suite for an application without the starter, with all keys outside, and with an
 * allow-list that names other keys. Each case runs in a SQL transaction that rolls back.
 */
class OutsideTests {

	@Nested
	class WithoutTheStarter extends Contract {

		WithoutTheStarter() {
			super("redis.tx.enabled=false");
		}

	}

	@Nested
	class AllOutside extends Contract {

		AllOutside() {
			super("redis.tx.keys.outside=*", "redis.tx.jdbc.initialize-schema=never");
		}

	}

	@Nested
	@Tag("fast")
	class AllowList extends Contract {

		AllowList() {
			super("redis.tx.keys.outside=*", "redis.tx.keys.transactional=order:*");
		}

	}

	abstract static class Contract {

		private final RedisServer server = RedisServer.shared();

		private final String[] properties;

		private StringRedisTemplate redis;

		private ApplicationContext context;

		Contract(String... properties) {
			this.properties = properties;
		}

		@Test
		void commandsScriptsPipelinesAndBlocksRunAtOnce() {
			in(Applications.jdbc(), this::commandsAndScripts, this::pipelines, this::reusedArguments, this::blocks,
					this::theCache);
		}

		@Test
		void librariesWorkAsTheyAlwaysHave() {
			in(Applications.jdbc(), this::shedLock, this::lockRegistry, this::session, this::bucket);
		}

		@Test
		void aSilentRedisGivesTheUsualTimeOut() {
			try (TcpProxy proxy = TcpProxy.to(this.server)) {
				in(Applications.jdbc()
					.withPropertyValues(this.server.properties(proxy))
					.withPropertyValues("spring.data.redis.timeout=500ms"), () -> {
						Polling.patiently().ignoreExceptions().until(() -> !this.redis.hasKey("connected"));
						Fault silence = proxy.onRequestContaining("unheard").stall(Moment.BEFORE_REPLY);
						assertThatExceptionOfType(QueryTimeoutException.class)
							.isThrownBy(() -> this.redis.opsForValue().increment("unheard"));
						silence.await();
						silence.release();
						assertThat(this.server.admin().get("unheard")).isEqualTo("1");
					});
			}
		}

		private void commandsAndScripts() {
			assertThat(this.redis.opsForValue().increment("n")).isOne();
			assertThat(
					this.redis.execute(RedisScript.of("return redis.call('INCR', KEYS[1])", Long.class), List.of("n")))
				.isEqualTo(2);
			assertThat(this.server.admin().get("n")).isEqualTo("2");
			assertThat(this.redis.opsForStream().add("events", Map.of("a", "b"))).isNotNull();
			assertThat(this.redis.opsForStream().createGroup("events", "group")).isEqualTo("OK");
			assertThat(this.redis.convertAndSend("channel", "text")).isZero();
			assertThatExceptionOfType(RedisSystemException.class).isThrownBy(() -> this.redis.opsForList().leftPop("n"))
				.withStackTraceContaining("WRONGTYPE");
			this.redis.opsForSet().add("set", "a", "b");
			try (Cursor<String> members = this.redis.opsForSet().scan("set", ScanOptions.NONE)) {
				assertThat(members.stream()).containsExactlyInAnyOrder("a", "b");
			}
			this.redis.execute((RedisCallback<?>) (connection) -> {
				connection.serverCommands().flushDb();
				return null;
			});
			assertThat(this.server.admin().exists("n")).isZero();
		}

		private void pipelines() {
			assertThat(this.redis.executePipelined(Sessions.of(() -> {
				this.redis.opsForValue().set("a", "1");
				this.redis.opsForValue().increment("a");
				this.redis.hasKey("a");
				return null;
			}))).containsExactly(true, 2L, true);
			assertThatExceptionOfType(RedisPipelineException.class)
				.isThrownBy(() -> this.redis.executePipelined(Sessions.of(() -> {
					this.redis.opsForList().leftPop("a");
					this.redis.opsForValue().increment("a");
					return null;
				})));
			Polling.patiently().until(() -> "3".equals(this.server.admin().get("a")));
		}

		private void reusedArguments() {
			IdentityHashMap<byte[], byte[]> reused = new IdentityHashMap<>();
			this.redis.executePipelined((RedisCallback<?>) (connection) -> {
				for (byte letter : new byte[] { 'a', 'b' }) {
					reused.clear();
					reused.put(new byte[] { 'f' }, new byte[] { letter });
					connection.hashCommands().hMSet(new byte[] { 'h', letter }, reused);
					assertThatIllegalArgumentException()
						.isThrownBy(() -> connection.stringCommands().set(new byte[0], null));
				}
				return null;
			});
			assertThat(Stream.of("ha", "hb").map((key) -> this.server.admin().hget(key, "f"))).containsExactly("a",
					"b");
		}

		private void blocks() {
			assertThat(incrementIfUnchanged(() -> {
			})).containsExactly(1L);
			assertThat(incrementIfUnchanged(() -> this.server.admin().set("watched", "7"))).isEmpty();
			assertThat(this.server.admin().get("watched")).isEqualTo("7");
			assertThat(this.redis.execute(Sessions.of(() -> {
				this.redis.watch("watched");
				this.server.admin().set("watched", "8");
				this.redis.multi();
				this.redis.opsForValue().increment("watched", 100);
				this.redis.discard();
				this.redis.multi();
				this.redis.opsForValue().increment("watched");
				return this.redis.exec();
			}))).containsExactly(9L);
			assertThat(new RedisAtomicLong("watched", this.redis.getConnectionFactory()).compareAndSet(9, 10)).isTrue();
			assertThat(this.server.admin().get("watched")).isEqualTo("10");
		}

		private List<Object> incrementIfUnchanged(Runnable meanwhile) {
			return this.redis.execute(Sessions.of(() -> {
				this.redis.watch("watched");
				this.redis.opsForValue().get("watched");
				meanwhile.run();
				this.redis.multi();
				this.redis.opsForValue().increment("watched");
				return this.redis.exec();
			}));
		}

		private void theCache() {
			this.context.getBean(CacheManager.class).getCache("prices").put("a", "1");
			Polling.patiently().until(() -> this.server.admin().exists("prices::a") == 1);
		}

		private void shedLock() {
			RedisLockProvider locks = new RedisLockProvider.Builder(this.redis).safeUpdate(true).build();
			LockConfiguration job = new LockConfiguration(Instant.now(), "job", Duration.ofMinutes(10), Duration.ZERO);
			SimpleLock lock = locks.lock(job).orElseThrow();
			assertThat(CompletableFuture.supplyAsync(() -> locks.lock(job)).join()).isEmpty();
			lock.unlock();
			assertThat(CompletableFuture.supplyAsync(() -> locks.lock(job)).join()).isPresent();
		}

		private void lockRegistry() {
			RedisLockRegistry one = new RedisLockRegistry(this.redis.getConnectionFactory(), "registry");
			RedisLockRegistry other = new RedisLockRegistry(this.redis.getConnectionFactory(), "registry");
			java.util.concurrent.locks.Lock lock = one.obtain("door");
			assertThat(lock.tryLock()).isTrue();
			assertThat(CompletableFuture.supplyAsync(() -> other.obtain("door").tryLock()).join()).isFalse();
			lock.unlock();
			assertThat(this.server.admin().exists("registry:door")).isZero();
			one.destroy();
			other.destroy();
		}

		private void session() {
			RedisTemplate<String, Object> objects = new RedisTemplate<>();
			objects.setConnectionFactory(this.redis.getConnectionFactory());
			objects.setKeySerializer(RedisSerializer.string());
			objects.setHashKeySerializer(RedisSerializer.string());
			objects.afterPropertiesSet();
			logIn(new RedisSessionRepository(objects));
		}

		private <S extends org.springframework.session.Session> void logIn(SessionRepository<S> sessions) {
			S session = sessions.createSession();
			session.setAttribute("user", "ann");
			sessions.save(session);
			String id = session.changeSessionId();
			sessions.save(session);
			assertThat(CompletableFuture.supplyAsync(() -> sessions.findById(id)).join().<String>getAttribute("user"))
				.isEqualTo("ann");
		}

		@SuppressWarnings("unchecked")
		private void bucket() {
			this.redis.execute((RedisCallback<?>) (connection) -> {
				Bucket bucket = Bucket4jLettuce
					.casBasedBuilder((RedisAsyncCommands<byte[], byte[]>) connection.getNativeConnection())
					.build()
					.getProxy(new byte[] { 'b' },
							() -> BucketConfiguration.builder()
								.addLimit((limit) -> limit.capacity(2).refillIntervally(2, Duration.ofDays(1)))
								.build());
				assertThat(Stream.generate(() -> bucket.tryConsume(1)).limit(3)).containsExactly(true, true, false);
				return null;
			});
			assertThat(this.server.admin().exists("b")).isOne();
		}

		private void in(ApplicationContextRunner application, Runnable... cases) {
			this.server.flush();
			application.withPropertyValues(this.properties).withUserConfiguration(Caching.class).run((started) -> {
				this.context = started;
				this.redis = started.getBean(StringRedisTemplate.class);
				for (Runnable each : cases) {
					started.getBean(TransactionTemplate.class).executeWithoutResult((status) -> {
						each.run();
						status.setRollbackOnly();
					});
				}
			});
		}

	}

	@EnableCaching
	static class Caching {

	}

}
