package io.github.redistx.benchmarks;

import java.lang.management.CompilationMXBean;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

import org.openjdk.jmh.infra.BenchmarkParams;

/**
 * Runs a workload until the JIT compiler has come to rest. On few cores that takes far
 * longer for one contender than for another, so JMH's warm-up of a fixed length would
 * measure some of them beside a busy compiler.
 */
final class HeadStart {

	private static final Duration ROUND = Duration.ofSeconds(1);

	/** A round is quiet if compiling takes less than this. */
	private static final Duration QUIET = ROUND.dividedBy(25);

	private static final int QUIET_ROUNDS = 3;

	private static final int MOST_ROUNDS = 60;

	private HeadStart() {
	}

	static void give(BenchmarkParams run, Runnable transaction) {
		give(run, transaction, () -> {
		});
	}

	static void give(BenchmarkParams run, Runnable transaction, Runnable afterEachRound) {
		CompilationMXBean compiler = ManagementFactory.getCompilationMXBean();
		int quiet = 0;
		for (int round = 0; round < MOST_ROUNDS && quiet < QUIET_ROUNDS; round++) {
			long before = compiler.getTotalCompilationTime();
			// With one thread at first, the compiler has a core to itself.
			runRound((round < QUIET_ROUNDS) ? 1 : run.getThreads(), transaction);
			afterEachRound.run();
			quiet = (compiler.getTotalCompilationTime() - before < QUIET.toMillis()) ? quiet + 1 : 0;
		}
		RedisCosts.countRoundTrips(transaction);
	}

	private static void runRound(int threads, Runnable transaction) {
		long start = System.nanoTime();
		Runnable repeat = () -> {
			while (System.nanoTime() - start < ROUND.toNanos()) {
				transaction.run();
			}
		};
		List<CompletableFuture<Void>> workers = Stream
			.generate(() -> CompletableFuture.runAsync(repeat, (task) -> new Thread(task).start()))
			.limit(threads)
			.toList();
		workers.forEach(CompletableFuture::join);
	}

}
