package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Stalls;
import io.lettuce.core.api.sync.RedisCommands;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * Applications that share nothing but Redis, and transactions that race in them. Every
 * test ends by checking that no lock and no wait is left.
 */
abstract class Race {

	static final String LOCK_TABLE = "redis-tx:v1:locks";

	static final String WAIT_GRAPH = "redis-tx:v1:waits";

	/** No test outlasts it, so a lock lapses only where a test sees to that. */
	static final Duration LONG_LEASE = Duration.ofMinutes(15);

	/** Only used up when a test is about to fail. */
	static final Duration LONG_WAIT = Duration.ofSeconds(45);

	/** The scripts keep a silent waiter's place for a second, and its edges for two. */
	private static final Duration HARMLESS_STALL = Duration.ofMillis(400);

	final RedisServer server = RedisServer.shared();

	/** A client that does not use the library. */
	final RedisCommands<String, String> outsider = this.server.admin();

	final StoredLocks stored = new StoredLocks(this.server, LOCK_TABLE);

	final List<TestApplication> apps = new ArrayList<>();

	private final List<Racer> racers = new ArrayList<>();

	TestApplication one;

	TestApplication two;

	@BeforeEach
	void emptyRedis() {
		this.server.flush();
		configure((settings) -> {
		});
	}

	@AfterEach
	void nothingIsLeft() {
		try {
			this.racers.forEach(Racer::close);
			assertThat(this.outsider.hkeys(LOCK_TABLE)).isEmpty();
			assertThat(this.outsider.hkeys(WAIT_GRAPH)).isEmpty();
		}
		finally {
			for (TestApplication app : this.apps) {
				app.close();
				app.factory.destroy();
			}
		}
	}

	/** Replaces both applications. */
	void configure(Consumer<RedisTransactionSettings> settings) {
		this.one = application(this.server.connectionFactory(), settings);
		this.two = application(this.server.connectionFactory(), settings);
	}

	void use(CommitMode mode) {
		configure((settings) -> settings.setCommitMode(mode));
	}

	/** Makes any wait for a lock fail at once. */
	void forbidWaiting() {
		configure((settings) -> settings.setLockTimeout(Duration.ZERO));
	}

	TestApplication application(LettuceConnectionFactory factory, Consumer<RedisTransactionSettings> settings) {
		TestApplication app = new TestApplication(factory, (all) -> {
			bePatient(all);
			settings.accept(all);
		});
		this.apps.add(app);
		return app;
	}

	static void bePatient(RedisTransactionSettings settings) {
		settings.setLease(LONG_LEASE);
		settings.setLockTimeout(LONG_WAIT);
		settings.setResolveTimeout(LONG_WAIT);
	}

	/**
	 * For a scenario in which Redis must not forget a waiter, as it does a silent one.
	 */
	void withWaitersRemembered(Runnable scenario) {
		withWaitersRemembered(this.server, scenario);
	}

	void withWaitersRemembered(RedisServer keeper, Runnable scenario) {
		Stalls.repeatIfStalled(keeper, HARMLESS_STALL, () -> {
			this.racers.forEach(Racer::close);
			this.racers.clear();
			this.server.flush();
			scenario.run();
		});
	}

	Racer begin(TestApplication app) {
		return begin(app, Isolation.DEFAULT);
	}

	Racer begin(TestApplication app, Isolation isolation) {
		return begin(app, app.template((template) -> template.setIsolationLevel(isolation.value())));
	}

	Racer begin(TestApplication app, TransactionDefinition definition) {
		Racer racer = new Racer(app, definition);
		this.racers.add(racer);
		return racer;
	}

	static <T> T inNewTransaction(TestApplication app, Supplier<T> work) {
		return app.template((template) -> template.setPropagationBehavior(Propagation.REQUIRES_NEW.value()))
			.execute((status) -> work.get());
	}

	static Function<StringRedisTemplate, Long> increment(String key) {
		return (redis) -> redis.opsForValue().increment(key);
	}

	static Function<StringRedisTemplate, String> leftPop(String key) {
		return (redis) -> redis.opsForList().leftPop(key);
	}

	static Function<StringRedisTemplate, String> rightPop(String key) {
		return (redis) -> redis.opsForList().rightPop(key);
	}

	static void assertConflict(Racer racer) {
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(racer::commit);
	}

	List<String> list(String key) {
		return this.outsider.lrange(key, 0, -1);
	}

	/** Runs the work on threads that start together, half of them in each application. */
	<T> List<T> inParallel(int threads, Function<TestApplication, T> work) {
		ExecutorService pool = Executors.newFixedThreadPool(threads);
		CyclicBarrier start = new CyclicBarrier(threads);
		try {
			return IntStream.range(0, threads).mapToObj((i) -> pool.submit(() -> {
				start.await();
				return work.apply((i % 2 == 0) ? this.one : this.two);
			})).toList().stream().map(Racer::outcome).toList();
		}
		finally {
			pool.shutdownNow();
		}
	}

}
