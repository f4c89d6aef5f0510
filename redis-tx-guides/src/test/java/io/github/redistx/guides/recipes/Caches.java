package io.github.redistx.guides.recipes;

import java.time.Duration;

import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** The recipes that cache. */
@Service
public class Caches {

	private final OrderRepository orders;

	private final StringRedisTemplate redis;

	Caches(OrderRepository orders, StringRedisTemplate redis) {
		this.orders = orders;
		this.redis = redis;
	}

	@Cacheable("shipped")
	public boolean isShipped(long id) {
		return orders.findById(id).orElseThrow().shipped;
	}

	@CacheEvict("shipped")
	@Transactional
	public void ship(long id) {
		orders.findById(id).orElseThrow().shipped = true;
		redis.opsForValue().set("cache:last-shipped", String.valueOf(id), Duration.ofHours(1));
	}

}
