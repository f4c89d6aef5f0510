package io.github.redistx.guides.recipes;

import java.util.List;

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
	public void importRows(List<String> rows) {
		for (String row : rows) {
			redis.opsForList().rightPush("imported", row);
			transactions.outside(() -> redis.opsForValue().increment("progress"));
		}
	}

	@Transactional
	public void drainViews(String page) {
		transactions.lock("draining:" + page);
		String counted = redis.opsForValue().get("views:" + page);
		long views = (counted != null) ? Long.parseLong(counted) : 0;
		if (views > 0) {
			jdbc.update("insert into page_views (page, views) values (?, ?)", page, views);
			redis.opsForValue().decrement("views:" + page, views);
		}
	}

}
