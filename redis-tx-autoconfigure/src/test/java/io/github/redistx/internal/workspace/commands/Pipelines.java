package io.github.redistx.internal.workspace.commands;

import java.util.List;

import io.github.redistx.testing.Sessions;

import org.springframework.data.redis.core.StringRedisTemplate;

/** Pipelines calls that are made on a template. */
public final class Pipelines {

	private Pipelines() {
	}

	public static List<Object> run(StringRedisTemplate redis, Runnable calls) {
		return redis.executePipelined(Sessions.of(() -> {
			calls.run();
			return null;
		}));
	}

}
