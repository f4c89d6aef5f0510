package io.github.redistx.benchmarks;

import java.time.Duration;

/**
 * Runs a workload on one thread before JMH's own warm-up. With more busy threads than
 * cores the compiler hardly gets a turn, and the contender with the most code would be
 * measured before it is compiled.
 */
final class HeadStart {

	private static final Duration LENGTH = Duration.ofSeconds(8);

	private HeadStart() {
	}

	static void give(Runnable transaction) {
		long start = System.nanoTime();
		while (System.nanoTime() - start < LENGTH.toNanos()) {
			transaction.run();
		}
	}

}
