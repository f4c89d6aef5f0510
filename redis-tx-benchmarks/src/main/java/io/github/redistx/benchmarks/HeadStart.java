package io.github.redistx.benchmarks;

import java.time.Duration;

/**
 * Runs a workload on one thread before JMH's own warm-up. With more busy threads than
 * cores the compiler hardly gets a turn, and the contender with the most code would be
 * measured before it is compiled.
 */
final class HeadStart {

	private static final Duration SHORTEST = Duration.ofSeconds(7);

	private static final Duration LONGEST = Duration.ofSeconds(25);

	/** About when the optimizing compiler has had all the code of a transaction. */
	private static final int ENOUGH_TRANSACTIONS = 25_000;

	private HeadStart() {
	}

	static void give(Runnable transaction) {
		long start = System.nanoTime();
		for (int done = 0; System.nanoTime() - start < ((done < ENOUGH_TRANSACTIONS) ? LONGEST : SHORTEST)
			.toNanos(); done++) {
			transaction.run();
		}
	}

}
