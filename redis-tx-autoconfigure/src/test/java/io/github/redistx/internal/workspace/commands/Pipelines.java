package io.github.redistx.internal.workspace.commands;

import java.util.List;

import org.springframework.data.redis.core.RedisOperations;
import org.springframework.data.redis.core.SessionCallback;
import org.springframework.data.redis.core.StringRedisTemplate;

/** Pipelines calls that are made on a template. */
public final class Pipelines {

	private Pipelines() {
	}

	public static List<Object> run(StringRedisTemplate redis, Runnable calls) {
		return redis.executePipelined(new SessionCallback<Object>() {

			@Override
			public <K, V> Object execute(RedisOperations<K, V> operations) {
				calls.run();
				return null;
			}

		});
	}

}
