package io.github.redistx.guides.start;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** The first service. */
@Service
public class Jobs {

	private final StringRedisTemplate redis;

	Jobs(StringRedisTemplate redis) {
		this.redis = redis;
	}

	@Transactional
	public void submit(String job) {
		redis.opsForList().rightPush("jobs", job);
		if (job.equals("bad")) {
			throw new IllegalArgumentException("Rejected");
		}
		redis.opsForList().rightPush("audit", job);
	}

}
