package io.github.redistx.internal.commit.script.lock;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.RedisTransactions;
import io.github.redistx.testing.RedisCluster;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Transactional;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Transfers, audits, producers and consumers in two application contexts, with random
 * rollbacks. The seed fixes what each thread tries, though not how threads interleave.
 */
class StressTests extends Race {

	private static final long SEED = Long.getLong("redis-tx.test.seed", 20_240_229);

	private static final List<String> ACCOUNTS = List.of("account:0", "account:1", "account:2", "account:3");

	private static final long TOTAL = 400;

	private final List<String> produced = new CopyOnWriteArrayList<>();

	private final List<String> consumed = new CopyOnWriteArrayList<>();

	private final Map<String, Long> balances = new ConcurrentHashMap<>();

	@ParameterizedTest
	@EnumSource
	void moneyIsKeptAndEachJobIsDoneOnce(CommitMode mode) {
		stress(mode, 60, this.server::connectionFactory);
	}

	@ParameterizedTest
	@EnumSource
	@Tag("slow")
	void alsoInALongRun(CommitMode mode) {
		stress(mode, 400, this.server::connectionFactory);
	}

	@Test
	@Tag("slow")
	void alsoWhereTransactionsSpanClusterSlots() {
		RedisCluster.shared().flush();
		stress(CommitMode.SCRIPT, 150, RedisCluster.shared()::connectionFactory);
	}

	private void stress(CommitMode mode, int steps, Supplier<LettuceConnectionFactory> factories) {
		StringRedisTemplate redis = application(factories.get(), (settings) -> {
		}).redis;
		for (String account : ACCOUNTS) {
			this.balances.put(account, TOTAL / ACCOUNTS.size());
			redis.opsForValue().set(account, this.balances.get(account).toString());
		}
		AtomicInteger threads = new AtomicInteger();
		try (GenericApplicationContext first = context(mode, factories.get());
				GenericApplicationContext second = context(mode, factories.get())) {
			inParallel(8, (any) -> {
				int thread = threads.getAndIncrement();
				Shop shop = ((thread % 2 == 0) ? first : second).getBean(Shop.class);
				Random random = new Random(SEED + thread);
				for (int i = 0; i < steps; i++) {
					step(shop, mode, random, thread + "-" + i);
				}
				return true;
			});
		}
		this.balances.forEach((account, balance) -> assertThat(redis.opsForValue().get(account)).as("seed %d", SEED)
			.isEqualTo(balance.toString()));
		assertThat(this.balances.values()).allMatch((balance) -> balance >= 0);
		List<String> done = redis.opsForList().range("done", 0, -1);
		List<String> open = redis.opsForList().range("jobs", 0, -1);
		assertThat(this.consumed).isNotEmpty();
		assertThat(done.stream().sorted()).isEqualTo(this.consumed.stream().sorted().toList());
		assertThat(Stream.concat(done.stream(), open.stream()).sorted()).as("seed %d", SEED)
			.isEqualTo(this.produced.stream().sorted().toList());
		assertThat(redis.opsForValue().get("done:count")).isEqualTo(String.valueOf(this.consumed.size()));
	}

	private void step(Shop shop, CommitMode mode, Random random, String name) {
		boolean abort = random.nextInt(5) == 0;
		int from = random.nextInt(ACCOUNTS.size());
		String source = ACCOUNTS.get(from);
		String target = ACCOUNTS.get((from + 1 + random.nextInt(ACCOUNTS.size() - 1)) % ACCOUNTS.size());
		long amount = 1L + random.nextInt(60);
		boolean flag = random.nextBoolean();
		switch (random.nextInt(8)) {
			case 0, 1 -> book(source, target, retry(
					() -> shop.transferByIncrements(source, target, amount, flag && mode == CommitMode.SCRIPT, abort)));
			case 2 -> book(source, target, retry(() -> shop.transferByReads(source, target, amount, abort)));
			case 3 -> assertThat(retry(shop::audit)).as("seed %d", SEED).contains(TOTAL);
			case 4, 5 -> retry(() -> shop.produce(flag ? "same" : name, abort)).ifPresent(this.produced::add);
			default -> retry(() -> shop.consume(flag, abort)).ifPresent(this.consumed::add);
		}
	}

	private void book(String source, String target, Optional<Long> moved) {
		this.balances.merge(source, -moved.orElse(0L), Long::sum);
		this.balances.merge(target, moved.orElse(0L), Long::sum);
	}

	/** Gives the result of the attempt that commits, or nothing if one is aborted. */
	private static <T> Optional<T> retry(Supplier<T> attempt) {
		while (true) {
			try {
				return Optional.ofNullable(attempt.get());
			}
			catch (CancellationException ex) {
				return Optional.empty();
			}
			catch (ConcurrencyFailureException ex) {
				assertThat(ex.getMessage()).doesNotContain("lock-timeout", "has lost its locks");
			}
		}
	}

	private GenericApplicationContext context(CommitMode mode, LettuceConnectionFactory factory) {
		RedisTransactionSettings settings = new RedisTransactionSettings();
		bePatient(settings);
		settings.setCommitMode(mode);
		AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();
		context.register(Transactions.class);
		context.registerBean(LettuceConnectionFactory.class, () -> factory);
		context.registerBean(RedisTransactionManager.class, () -> new RedisTransactionManager(factory, settings));
		context.registerBean(Shop.class, () -> new Shop(new StringRedisTemplate(factory),
				new RedisTransactions(context.getBean(RedisTransactionManager.class))));
		context.refresh();
		return context;
	}

	@EnableTransactionManagement
	static class Transactions {

	}

	static class Shop {

		private final StringRedisTemplate redis;

		private final RedisTransactions transactions;

		Shop(StringRedisTemplate redis, RedisTransactions transactions) {
			this.redis = redis;
			this.transactions = transactions;
		}

		@Transactional
		public long transferByIncrements(String source, String target, long amount, boolean lock, boolean abort) {
			if (lock) {
				this.transactions.lock(source, target);
			}
			long left = this.redis.opsForValue().decrement(source, amount);
			this.redis.opsForValue().increment(target, amount);
			return finish(amount, abort || left < 0);
		}

		@Transactional(isolation = Isolation.SERIALIZABLE)
		public long transferByReads(String source, String target, long amount, boolean abort) {
			long left = balance(source) - amount;
			this.redis.opsForValue().set(source, Long.toString(left));
			this.redis.opsForValue().set(target, Long.toString(balance(target) + amount));
			return finish(amount, abort || left < 0);
		}

		@Transactional(isolation = Isolation.REPEATABLE_READ, readOnly = true)
		public long audit() {
			return ACCOUNTS.stream().mapToLong(this::balance).sum();
		}

		@Transactional
		public String produce(String job, boolean abort) {
			this.redis.opsForList().rightPush("jobs", job);
			return finish(job, abort);
		}

		@Transactional
		public String consume(boolean fromLeft, boolean abort) {
			String job = (fromLeft ? leftPop("jobs") : rightPop("jobs")).apply(this.redis);
			if (job != null) {
				this.redis.opsForList().rightPush("done", job);
				this.redis.opsForValue().increment("done:count");
			}
			return finish(job, abort);
		}

		private long balance(String account) {
			return Long.parseLong(this.redis.opsForValue().get(account));
		}

		private static <T> T finish(T result, boolean abort) {
			if (abort) {
				throw new CancellationException();
			}
			return result;
		}

	}

}
