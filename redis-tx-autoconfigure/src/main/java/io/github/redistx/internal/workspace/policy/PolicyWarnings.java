package io.github.redistx.internal.workspace.policy;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Hazard;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.util.ConcurrentLruCache;

/**
 * Tells of each hazard once for each shape of key, with the setting that mends it, and
 * counts it every time.
 */
public final class PolicyWarnings {

	static final int MOST_SHAPES = 250;

	/**
	 * So many waits for the counters of one shape, within the window, are worth a word.
	 */
	private static final int WAITS = 10;

	private static final Duration WINDOW = Duration.ofMinutes(1);

	private static final Log logger = LogFactory.getLog(PolicyWarnings.class);

	private final Map<Hazard, Set<String>> told = new ConcurrentHashMap<>();

	private final ConcurrentLruCache<String, Waits> waits = new ConcurrentLruCache<>(MOST_SHAPES,
			(shape) -> new Waits());

	private final Consumer<Hazard> counter;

	private final KeyPolicy forLocks;

	private final Clock clock;

	/**
	 * Makes the warnings of one manager.
	 * @param hasLeases whether the commit mode has the policy for locks
	 */
	public PolicyWarnings(Consumer<Hazard> counter, boolean hasLeases, Clock clock) {
		this.counter = counter;
		this.forLocks = hasLeases ? KeyPolicy.LOCK : KeyPolicy.OUTSIDE;
		this.clock = clock;
	}

	public void waitedForCounter(Bytes key) {
		if (this.waits.get(KeyNames.shapeOf(key)).add(this.clock.instant()) >= WAITS) {
			warn(Hazard.CONTENDED_COUNTER, key);
		}
	}

	public void warn(Hazard hazard, Bytes key) {
		this.counter.accept(hazard);
		Set<String> shapes = this.told.computeIfAbsent(hazard, (any) -> ConcurrentHashMap.newKeySet());
		if (shapes.size() < MOST_SHAPES) {
			String shape = KeyNames.shapeOf(key);
			if (shapes.add(shape)) {
				logger.warn(message(hazard, shape));
			}
		}
	}

	private String message(Hazard hazard, String shape) {
		String keys = "a key like '" + shape + "'";
		return switch (hazard) {
			case UNNAMED_LOCK -> "A transaction sets " + keys
					+ " if it is absent, with an expiry. Nobody sees that before the commit, so clients outside transactions are not held off."
					+ " For a lock, set " + line(this.forLocks, shape) + ". For data, set "
					+ line(KeyPolicy.TRANSACTIONAL, shape) + ".";
			case WRITE_AFTER_ROLLBACK ->
				"After a rollback, a callback writes to " + keys + ", whose write the rollback has already dropped."
						+ " If it gives something back, delete that code, or set " + line(KeyPolicy.OUTSIDE, shape)
						+ ". If it is meant, set " + line(KeyPolicy.TRANSACTIONAL, shape) + ".";
			case CONTENDED_COUNTER -> "Transactions keep waiting for each other to increment " + keys
					+ ". For statistics, set " + line(KeyPolicy.DEFERRED, shape) + ". For ids or a rate limit, set "
					+ line(KeyPolicy.OUTSIDE, shape) + ". If they should wait, set "
					+ line(KeyPolicy.TRANSACTIONAL, shape) + ".";
			case LOST_UPDATE -> "A commit overwrites " + keys
					+ " that has changed since the transaction read it. If a lock guards the key and is released before the commit, set "
					+ line(KeyPolicy.OUTSIDE, shape)
					+ ", or use RedisTransactions.lock(...) or REPEATABLE_READ. If the last writer should win, set "
					+ line(KeyPolicy.TRANSACTIONAL, shape) + ".";
		};
	}

	private static String line(KeyPolicy policy, String shape) {
		return "`" + policy.property() + ": \"" + shape + "\"`";
	}

	private static final class Waits {

		private Instant since = Instant.MIN;

		private int count;

		synchronized int add(Instant now) {
			if (now.isAfter(this.since.plus(WINDOW))) {
				this.since = now;
				this.count = 0;
			}
			return ++this.count;
		}

	}

}
