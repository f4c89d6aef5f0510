package io.github.redistx.benchmarks;

import java.util.List;

import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.AggregationPolicy;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.ScalarResult;

/**
 * Counts how often Redis writes to a socket, which for a single thread is once per round
 * trip.
 */
public class RoundTrips implements InternalProfiler {

	static final String LABEL = "round trips";

	private long before;

	@Override
	public String getDescription() {
		return "Round trips to Redis per transaction";
	}

	@Override
	public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {
		this.before = writes();
	}

	@Override
	public List<ScalarResult> afterIteration(BenchmarkParams benchmark, IterationParams iteration,
			IterationResult result) {
		double each = (double) (writes() - this.before) / result.getMetadata().getAllOps();
		return List.of(new ScalarResult(LABEL, each, "per transaction", AggregationPolicy.AVG));
	}

	private static long writes() {
		try (Admin admin = new Admin()) {
			return admin.statistic("stats", "total_writes_processed:");
		}
	}

}
