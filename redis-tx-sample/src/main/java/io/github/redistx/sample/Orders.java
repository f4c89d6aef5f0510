package io.github.redistx.sample;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** Saves an order with JPA and queues its id in Redis: both, or neither. */
@Service
public class Orders {

	static final String TO_SHIP = "tx-demo:to-ship";

	private final OrderRepository repository;

	private final StringRedisTemplate redis;

	Orders(OrderRepository repository, StringRedisTemplate redis) {
		this.repository = repository;
		this.redis = redis;
	}

	@Transactional
	public void place(String reference) {
		PurchaseOrder order = this.repository.save(new PurchaseOrder(reference));
		this.redis.opsForList().rightPush(TO_SHIP, order.getId().toString());
	}

}
