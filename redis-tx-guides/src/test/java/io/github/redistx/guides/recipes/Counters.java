package io.github.redistx.guides.recipes;

import io.github.redistx.RedisTransactions;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** The recipes that count. */
@Service
public class Counters {

	private final StringRedisTemplate redis;

	private final RedisTransactions transactions;

	private final JdbcTemplate jdbc;

	Counters(StringRedisTemplate redis, RedisTransactions transactions, JdbcTemplate jdbc) {
		this.redis = redis;
		this.transactions = transactions;
		this.jdbc = jdbc;
	}

	@Transactional
	public String issueNumbers() {
		long ticket = redis.opsForValue().increment("ticket-number");
		long invoice = redis.opsForValue().increment("invoice-number");
		return ticket + "/" + invoice;
	}

	@Transactional
	public void drainViews(String page) {
		transactions.lock("draining:" + page);
		String counted = redis.opsForValue().get("views:" + page);
		if (counted != null) {
			long views = Long.parseLong(counted);
			jdbc.update("insert into page_views (page, views) values (?, ?)", page, views);
			redis.opsForValue().decrement("views:" + page, views);
		}
	}

}
