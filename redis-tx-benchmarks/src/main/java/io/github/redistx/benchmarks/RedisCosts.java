package io.github.redistx.benchmarks;

import java.util.List;

import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.AggregationPolicy;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.ScalarResult;

/** What a transaction costs Redis, from INFO. */
public class RedisCosts implements InternalProfiler {

	static final String CPU = "Redis CPU";

	static final String ROUND_TRIPS = "round trips";

	private static final int COUNTED = 200;

	private static volatile double roundTrips = Double.NaN;

	private double before;

	/**
	 * Counts how often Redis writes to a socket, which is once per round trip while only
	 * one thread runs.
	 */
	static void countRoundTrips(Runnable transaction) {
		try (Admin admin = new Admin()) {
			long before = admin.statistic("stats", "total_writes_processed:");
			for (int i = 0; i < COUNTED; i++) {
				transaction.run();
			}
			roundTrips = (admin.statistic("stats", "total_writes_processed:") - before - 1.0) / COUNTED;
		}
	}

	@Override
	public String getDescription() {
		return "Redis' CPU time and round trips per transaction";
	}

	@Override
	public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {
		this.before = cpuMicros();
	}

	@Override
	public List<ScalarResult> afterIteration(BenchmarkParams benchmark, IterationParams iteration,
			IterationResult result) {
		double micros = (cpuMicros() - this.before) / result.getMetadata().getAllOps();
		return List.of(new ScalarResult(CPU, micros, "us per transaction", AggregationPolicy.AVG),
				new ScalarResult(ROUND_TRIPS, roundTrips, "per transaction", AggregationPolicy.AVG));
	}

	private static double cpuMicros() {
		try (Admin admin = new Admin()) {
			return admin.cpuSeconds() * 1e6;
		}
	}

}
