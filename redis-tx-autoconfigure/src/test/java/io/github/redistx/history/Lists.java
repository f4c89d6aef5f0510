package io.github.redistx.history;

import java.util.List;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import org.springframework.data.redis.core.StringRedisTemplate;

/**
 * The lists that a process uses now. Each is replaced once it is seen to be full, so
 * reads stay short and all processes move on together. Time plays no part: after an
 * outage, new writes go to the lists for which old ones are still waiting.
 */
final class Lists {

	static final int COUNT = 24;

	static final String KEYS = "list:*";

	private static final int FULL = 24;

	/** Marks a value, so that it can be found in a decision record. */
	private static final String MARK = "v=";

	private static final Pattern VALUE = Pattern.compile(MARK + "\\d+");

	private final StringRedisTemplate redis;

	private final AtomicIntegerArray generations = new AtomicIntegerArray(COUNT);

	/** Catches up with the processes that have started earlier. */
	Lists(StringRedisTemplate redis) {
		this.redis = redis;
		for (int number = 0; number < COUNT; number++) {
			for (int leap = 1; leap > 0;) {
				boolean exists = redis.hasKey(new Name(number, this.generations.get(number) + leap).key());
				this.generations.addAndGet(number, exists ? leap : 0);
				leap = exists ? leap * 2 : leap / 2;
			}
		}
	}

	Name current(int number) {
		return new Name(number, this.generations.get(number));
	}

	void append(Name list, long value) {
		Long length = this.redis.opsForList().rightPush(list.key(), MARK + value);
		if (length != null) {
			replaceIfFull(list, length);
		}
	}

	long[] read(Name list) {
		long[] values = parse(this.redis.opsForList().range(list.key(), 0, -1));
		replaceIfFull(list, values.length);
		return values;
	}

	private void replaceIfFull(Name list, long length) {
		if (length >= FULL) {
			this.generations.compareAndSet(list.number(), list.generation(), list.generation() + 1);
		}
	}

	static long[] parse(List<String> elements) {
		return elements.stream().mapToLong(Lists::parse).toArray();
	}

	static Stream<Long> valuesIn(String decisionRecord) {
		return VALUE.matcher(decisionRecord).results().map((match) -> parse(match.group()));
	}

	private static long parse(String element) {
		return Long.parseLong(element.substring(MARK.length()));
	}

	record Name(int number, int generation) {

		/** Four lists share each slot, and the slots lie on all nodes of a Cluster. */
		String key() {
			return "list:{" + (this.number % (COUNT / 4)) + "}:" + this.number + ":" + this.generation;
		}

	}

}
