package io.github.redistx.benchmarks;

import java.util.List;

import io.lettuce.core.api.StatefulConnection;
import org.apache.commons.pool2.impl.GenericObjectPoolConfig;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettucePoolingClientConfiguration;
import org.springframework.data.redis.core.HashOperations;
import org.springframework.data.redis.core.RedisOperations;
import org.springframework.data.redis.core.SessionCallback;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;
import org.springframework.util.CollectionUtils;

/**
 * Spring Data Redis' own transaction support, with a pool and a manager that does
 * nothing.
 */
final class SpringDataClient implements Client {

	private final LettuceConnectionFactory factory = Servers
		.connect(LettucePoolingClientConfiguration.builder().poolConfig(roomyPool()).build());

	private final StringRedisTemplate redis = new StringRedisTemplate(this.factory);

	private final TransactionTemplate transactions = new TransactionTemplate(new IdleManager());

	SpringDataClient() {
		this.redis.setEnableTransactionSupport(true);
	}

	@Override
	public void push(List<String> values) {
		this.transactions.executeWithoutResult((status) -> {
			for (int i = 0; i < values.size(); i++) {
				this.redis.opsForList().rightPush(Client.listFor(i), values.get(i));
			}
		});
	}

	@Override
	public void set(String firstKey, String secondKey, String value) {
		this.transactions.executeWithoutResult((status) -> {
			this.redis.opsForValue().set(firstKey, value);
			this.redis.opsForValue().set(secondKey, value);
		});
	}

	/**
	 * Its transactions cannot decide on what they read, so this one is WATCH and MULTI by
	 * hand.
	 */
	@Override
	public void transfer(String from, String to) {
		StringRedisTemplate template = this.redis;
		HashOperations<String, String, String> hashes = template.opsForHash();
		template.execute(new SessionCallback<Boolean>() {
			@Override
			public <K, V> Boolean execute(RedisOperations<K, V> operations) {
				do {
					template.watch("accounts");
					Assert.state(Long.parseLong(hashes.get("accounts", from)) > 0, "Overdrawn");
					template.multi();
					hashes.increment("accounts", from, -1);
					hashes.increment("accounts", to, 1);
				}
				while (CollectionUtils.isEmpty(template.exec()));
				return true;
			}
		});
	}

	@Override
	public void close() {
		this.factory.destroy();
	}

	private static GenericObjectPoolConfig<StatefulConnection<?, ?>> roomyPool() {
		GenericObjectPoolConfig<StatefulConnection<?, ?>> pool = new GenericObjectPoolConfig<>();
		pool.setMaxTotal(32);
		pool.setMaxIdle(32);
		return pool;
	}

	@SuppressWarnings("serial")
	private static final class IdleManager extends AbstractPlatformTransactionManager {

		@Override
		protected Object doGetTransaction() {
			return this;
		}

		@Override
		protected void doBegin(Object transaction, TransactionDefinition definition) {
		}

		@Override
		protected void doCommit(DefaultTransactionStatus status) {
		}

		@Override
		protected void doRollback(DefaultTransactionStatus status) {
		}

	}

}
