package io.github.redistx.guides.recipes;

import java.util.List;

import io.github.redistx.ConflictRetryTemplate;
import io.github.redistx.RedisCondition;
import io.github.redistx.RedisTransactions;
import io.github.redistx.RetryOnConflict;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionTemplate;

/** The recipes that decide on a value. */
@Service
public class Balances {

	private final StringRedisTemplate redis;

	private final RedisTransactions transactions;

	private final TransactionTemplate transactionTemplate;

	Balances(StringRedisTemplate redis, RedisTransactions transactions, TransactionTemplate transactionTemplate) {
		this.redis = redis;
		this.transactions = transactions;
		this.transactionTemplate = transactionTemplate;
	}

	@RetryOnConflict
	@Transactional
	public void transfer(String from, String to, long amount) {
		transactions.lock(from, to);
		if (Long.parseLong(redis.opsForValue().get(from)) < amount) {
			throw new IllegalStateException("Too little money");
		}
		redis.opsForValue().decrement(from, amount);
		redis.opsForValue().increment(to, amount);
	}

	@Transactional
	public void pay(String order) {
		transactions.require(RedisCondition.hashFieldEquals(order, "state", "open"));
		redis.opsForHash().put(order, "state", "paid");
	}

	public void addPoints(String user) {
		new ConflictRetryTemplate(transactionTemplate)
			.execute((status) -> redis.opsForValue().increment("points:" + user));
	}

	static final RedisScript<Boolean> TAKE = RedisScript.of("""
			if tonumber(redis.call('GET', KEYS[1]) or 0) < 1 then return 0 end
			redis.call('DECR', KEYS[1])
			return 1""", Boolean.class);

	@Transactional
	public boolean reserve(String item) {
		return redis.execute(TAKE, List.of("stock:" + item));
	}

}
