package io.github.redistx.sample;

import java.util.TreeMap;

import org.springframework.core.NestedExceptionUtils;
import org.springframework.data.redis.core.StringRedisTemplate;

/** Prints what the demo does, and what Redis holds afterwards. */
final class Report {

	private final StringRedisTemplate redis;

	Report(StringRedisTemplate redis) {
		this.redis = redis;
	}

	void heading(String text) {
		System.out.printf("%n%s%n%s%n", text, "=".repeat(text.length()));
	}

	void step(String text) {
		System.out.printf("%n  %s%n", text);
	}

	/** Makes a call, and prints how it ends. */
	void step(String text, Call call) {
		step(text);
		try {
			call.run();
			line("returns", "normally");
		}
		catch (Exception ex) {
			line("throws", ex.getClass().getSimpleName());
			String cause = String.valueOf(NestedExceptionUtils.getMostSpecificCause(ex).getMessage());
			line("because", cause.split("[:\n]", 2)[0]);
		}
	}

	void keys(String... keys) {
		for (String key : keys) {
			line(key, switch (this.redis.type(key)) {
				case STRING -> "\"" + this.redis.opsForValue().get(key) + "\"";
				case NONE -> "(absent)";
				case HASH -> new TreeMap<>(this.redis.<String, String>opsForHash().entries(key));
				default -> this.redis.opsForList().range(key, 0, -1);
			});
		}
	}

	void line(String label, Object value) {
		System.out.printf("    %-22s %s%n", label, value);
	}

	interface Call {

		void run() throws Exception;

	}

}
