package example;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

@Service
class Orders {

	private final StringRedisTemplate redis;

	Orders(StringRedisTemplate redis) {
		this.redis = redis;
	}

	@Transactional
	public void place(String order) {
		this.redis.opsForList().rightPush("to-ship", order);
		this.redis.opsForList().rightPush("to-bill", order);
	}

}
