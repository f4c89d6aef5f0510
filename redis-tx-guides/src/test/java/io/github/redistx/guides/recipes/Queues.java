package io.github.redistx.guides.recipes;

import org.springframework.data.redis.connection.stream.Consumer;
import org.springframework.data.redis.connection.stream.ReadOffset;
import org.springframework.data.redis.connection.stream.StreamOffset;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** The recipes with lists and streams. */
@Service
@SuppressWarnings("unchecked")
public class Queues {

	private final OrderRepository orders;

	private final StringRedisTemplate redis;

	Queues(OrderRepository orders, StringRedisTemplate redis) {
		this.orders = orders;
		this.redis = redis;
	}

	@Transactional
	public void submit(String job) {
		redis.opsForList().rightPush("jobs", job);
		redis.opsForList().rightPush("audit", job);
	}

	@Transactional
	public void place(PurchaseOrder order) {
		orders.save(order);
		redis.opsForList().rightPush("to-ship", order.id.toString());
	}

	@Transactional
	public boolean shipNext() {
		String id = redis.opsForList().leftPop("to-ship");
		if (id != null) {
			orders.findById(Long.valueOf(id)).orElseThrow().shipped = true;
		}
		return id != null;
	}

	@Transactional
	public void bill(ReadOffset from) {
		var streams = redis.opsForStream();
		for (var event : streams.read(Consumer.from("billing", "worker-1"), StreamOffset.create("events", from))) {
			redis.opsForList().rightPush("to-bill", (String) event.getValue().get("order"));
			streams.acknowledge("billing", event);
		}
	}

}
