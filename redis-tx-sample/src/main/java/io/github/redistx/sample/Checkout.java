package io.github.redistx.sample;

import java.time.Duration;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/**
 * An order, a lock, an attempt counter and a cache in one method. {@code application.yml}
 * gives each key its policy.
 */
@Service
public class Checkout {

	static final String LOCK = "tx-demo:lock:";

	static final String ATTEMPTS = "tx-demo:attempts:";

	static final String LAST_ORDER = "tx-demo:last-order:";

	private final Orders orders;

	private final StringRedisTemplate redis;

	Checkout(Orders orders, StringRedisTemplate redis) {
		this.orders = orders;
		this.redis = redis;
	}

	@Transactional
	public void checkOut(String user, String reference, String code) {
		ValueOperations<String, String> values = this.redis.opsForValue();
		if (!values.setIfAbsent(LOCK + user, reference, Duration.ofMinutes(1))) {
			throw new IllegalStateException("another checkout is running");
		}
		try {
			this.orders.place(reference);
			values.set(LAST_ORDER + user, reference, Duration.ofHours(1));
			if (values.increment(ATTEMPTS + user) > 3 || !code.equals("1234")) {
				throw new IllegalArgumentException("wrong code, or too many attempts");
			}
		}
		finally {
			this.redis.delete(LOCK + user);
		}
	}

}
