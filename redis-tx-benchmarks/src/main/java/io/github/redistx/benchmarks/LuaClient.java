package io.github.redistx.benchmarks;

import java.util.List;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;

/** Hand-written scripts, with no undo, no identity and no locks: the floor. */
final class LuaClient implements Client {

	private static final RedisScript<Long> PUSH = RedisScript.of("""
			for list = 1, 2 do
			  local values = {}
			  for i = list, #ARGV, 2 do values[#values + 1] = ARGV[i] end
			  redis.call('RPUSH', KEYS[list], unpack(values))
			end
			return 1""", Long.class);

	private static final RedisScript<Long> SET = RedisScript.of("""
			redis.call('SET', KEYS[1], ARGV[1])
			redis.call('SET', KEYS[2], ARGV[1])
			return 1""", Long.class);

	private static final RedisScript<Long> TRANSFER = RedisScript.of("""
			if tonumber(redis.call('HGET', KEYS[1], ARGV[1])) < 1 then return redis.error_reply('Overdrawn') end
			redis.call('HINCRBY', KEYS[1], ARGV[1], -1)
			return redis.call('HINCRBY', KEYS[1], ARGV[2], 1)""", Long.class);

	private final LettuceConnectionFactory factory = Servers.connect();

	private final StringRedisTemplate redis = new StringRedisTemplate(this.factory);

	@Override
	public void push(List<String> values) {
		this.redis.execute(PUSH, List.of("a", "b"), values.toArray());
	}

	@Override
	public void set(String firstKey, String secondKey, String value) {
		this.redis.execute(SET, List.of(firstKey, secondKey), value);
	}

	@Override
	public void transfer(String from, String to) {
		this.redis.execute(TRANSFER, List.of("accounts"), from, to);
	}

	@Override
	public void close() {
		this.factory.destroy();
	}

}
