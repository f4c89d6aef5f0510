package io.github.redistx.testing;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/**
 * For the few scenarios whose subject is a time limit that a test can neither raise nor
 * move by hand. A failure counts unless the machine is seen to have stalled meanwhile.
 */
public final class Stalls {

	private static final int MOST_ATTEMPTS = 5;

	private static final Duration BEAT = Duration.ofMillis(5);

	private Stalls() {
	}

	/**
	 * Runs the scenario, and again if it failed while this JVM or the server stood still.
	 * It has to pass once, so a failure that comes every time is never excused.
	 * @param harmless the longest stall that the scenario must survive
	 * @param scenario sets up all that it needs, whatever an earlier attempt has left
	 */
	public static void repeatIfStalled(RedisServer server, Duration harmless, Runnable scenario) {
		for (int attempt = 1;; attempt++) {
			AtomicBoolean ended = new AtomicBoolean();
			long start = System.nanoTime();
			CompletableFuture<Duration> longest = CompletableFuture.supplyAsync(
					() -> longestSilence(server, start, ended), (task) -> new Thread(task, "stall-watch").start());
			try {
				scenario.run();
				return;
			}
			catch (RuntimeException | AssertionError failure) {
				ended.set(true);
				if (attempt == MOST_ATTEMPTS || longest.join().compareTo(harmless) <= 0) {
					throw failure;
				}
			}
			finally {
				ended.set(true);
				longest.join();
			}
		}
	}

	private static Duration longestSilence(RedisServer server, long start, AtomicBoolean ended) {
		long longest = 0;
		long last = start;
		while (true) {
			boolean isLastBeat = ended.get();
			server.admin().ping();
			long now = System.nanoTime();
			longest = Math.max(longest, now - last);
			last = now;
			if (isLastBeat) {
				return Duration.ofNanos(longest);
			}
			LockSupport.parkNanos(BEAT.toNanos());
		}
	}

}
