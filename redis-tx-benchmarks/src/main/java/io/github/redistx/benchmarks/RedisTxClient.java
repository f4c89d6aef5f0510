package io.github.redistx.benchmarks;

import java.util.List;
import java.util.stream.Stream;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.HashOperations;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;

/** This library. */
final class RedisTxClient implements Client {

	private final LettuceConnectionFactory factory = Servers.connect();

	private final StringRedisTemplate redis = new StringRedisTemplate(this.factory);

	private final RedisTransactionManager manager;

	private final TransactionTemplate transactions;

	private final TransactionTemplate savepoints;

	RedisTxClient(RedisTransactionSettings settings) {
		this.manager = new RedisTransactionManager(this.factory, settings);
		this.transactions = new TransactionTemplate(this.manager);
		this.savepoints = new TransactionTemplate(this.manager,
				new DefaultTransactionDefinition(TransactionDefinition.PROPAGATION_NESTED));
	}

	StringRedisTemplate redis() {
		return this.redis;
	}

	RedisTransactionManager manager() {
		return this.manager;
	}

	@Override
	public void push(List<String> values) {
		commit(() -> {
			for (int i = 0; i < values.size(); i++) {
				this.redis.opsForList().rightPush(Client.listFor(i), values.get(i));
			}
		});
	}

	@Override
	public void set(String firstKey, String secondKey, String value) {
		commit(() -> {
			this.redis.opsForValue().set(firstKey, value);
			this.redis.opsForValue().set(secondKey, value);
		});
	}

	/** It takes the accounts in a fixed order, as one would in SQL. */
	@Override
	public void transfer(String from, String to) {
		HashOperations<String, String, String> hashes = this.redis.opsForHash();
		commit(() -> Stream.of(from, to).sorted().forEach((account) -> {
			long balance = hashes.increment("accounts", account, account.equals(from) ? -1 : 1);
			Assert.state(balance >= 0, "Overdrawn");
		}));
	}

	/** Runs the work again after each conflict. */
	void commit(Runnable work) {
		while (true) {
			try {
				commitOnce(work);
				return;
			}
			catch (ConcurrencyFailureException ex) {
				Thread.onSpinWait();
			}
		}
	}

	void commitOnce(Runnable work) {
		this.transactions.executeWithoutResult((status) -> work.run());
	}

	void nested(Runnable work) {
		this.savepoints.executeWithoutResult((status) -> work.run());
	}

	@Override
	public void close() {
		this.manager.destroy();
		this.factory.destroy();
	}

}
