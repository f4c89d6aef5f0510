package io.github.redistx.benchmarks;

import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;

/**
 * The least that a write under a lock takes: one script that locks and reads, and one
 * that checks, writes and unlocks. There is no waiting, no identity and no undo.
 */
final class LeanLocks {

	private static final RedisScript<String> LOCK = RedisScript.of("""
			if not redis.call('SET', KEYS[2], ARGV[1], 'NX', 'PX', 10000) then return redis.error_reply('Locked') end
			return (redis.call(ARGV[2], KEYS[1]) or '') .. ''""", String.class);

	private static final RedisScript<Long> WRITE = RedisScript.of("""
			if redis.call('GET', KEYS[2]) ~= ARGV[1] or (redis.call(ARGV[2], KEYS[1]) or '') .. '' ~= ARGV[3] then
			  return redis.error_reply('Conflict')
			end
			redis.call(ARGV[4], KEYS[1], ARGV[5])
			return redis.call('DEL', KEYS[2])""", Long.class);

	private final AtomicLong tokens = new AtomicLong();

	private final StringRedisTemplate redis;

	LeanLocks(StringRedisTemplate redis) {
		this.redis = redis;
	}

	/** Locks a key and runs a command that reads it. */
	Held lock(String key, String read) {
		List<String> keys = List.of(key, "lock:" + key);
		String token = String.valueOf(this.tokens.incrementAndGet());
		String seen = Objects.requireNonNull(this.redis.execute(LOCK, keys, token, read));
		return (write, argument) -> this.redis.execute(WRITE, keys, token, read, seen, write, argument);
	}

	interface Held {

		void writeAndUnlock(String write, String argument);

	}

}
