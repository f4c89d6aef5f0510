package io.github.redistx.benchmarks;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.sync.RedisCommands;

import org.springframework.util.Assert;

/**
 * A connection for setting data up and reading statistics, apart from the contenders'.
 */
final class Admin implements AutoCloseable {

	private final RedisClient client = RedisClient.create(RedisURI.create(Servers.HOST, Servers.redisPort()));

	private final RedisCommands<String, String> commands = this.client.connect().sync();

	RedisCommands<String, String> redis() {
		return this.commands;
	}

	void fillList(String key, int size) {
		for (int from = 0; from < size; from += 10_000) {
			this.commands.rpush(key,
					IntStream.range(from, Math.min(size, from + 10_000))
						.mapToObj((i) -> "job-" + i)
						.toArray(String[]::new));
		}
	}

	/** The sum of the counters whose keys fit a pattern. */
	long sumOf(String pattern) {
		return this.commands.keys(pattern).stream().map(this.commands::get).mapToLong(Long::parseLong).sum();
	}

	double cpuSeconds() {
		String info = this.commands.info("cpu");
		return numberIn(info, "used_cpu_sys:") + numberIn(info, "used_cpu_user:");
	}

	/** The number that follows a text in the reply to INFO. */
	long statistic(String section, String before) {
		return (long) numberIn(this.commands.info(section), before);
	}

	private static double numberIn(String info, String before) {
		Matcher matcher = Pattern.compile(before + "([\\d.]+)").matcher(info);
		Assert.state(matcher.find(), () -> "INFO has no " + before);
		return Double.parseDouble(matcher.group(1));
	}

	@Override
	public void close() {
		this.client.shutdown();
	}

}
