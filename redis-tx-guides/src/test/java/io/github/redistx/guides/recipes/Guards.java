package io.github.redistx.guides.recipes;

import java.time.Duration;
import java.util.List;
import java.util.UUID;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** The recipes that keep work from running twice, or too often. */
@Service
public class Guards {

	private final StringRedisTemplate redis;

	Guards(StringRedisTemplate redis) {
		this.redis = redis;
	}

	@Transactional
	public void once(String requestId, Runnable work) {
		if (redis.opsForValue().setIfAbsent("request:" + requestId, "done", Duration.ofDays(1))) {
			work.run();
		}
	}

	@Transactional
	public boolean exclusively(String name, Runnable work) {
		if (!redis.opsForValue().setIfAbsent("lock:" + name, UUID.randomUUID().toString(), Duration.ofMinutes(5))) {
			return false;
		}
		work.run();
		redis.delete("lock:" + name);
		return true;
	}

	static final RedisScript<Long> COUNT = RedisScript.of("""
			local calls = redis.call('INCR', KEYS[1])
			if calls == 1 then redis.call('EXPIRE', KEYS[1], 60) end
			return calls""", Long.class);

	@Transactional
	public boolean allow(String user) {
		return redis.execute(COUNT, List.of("rate:" + user)) <= 100;
	}

	@Transactional
	public void confirm(String user, boolean codeIsRight) {
		if (redis.execute(COUNT, List.of("attempts:" + user)) > 3 || !codeIsRight) {
			throw new IllegalArgumentException("Denied");
		}
		redis.opsForSet().add("confirmed", user);
	}

}
