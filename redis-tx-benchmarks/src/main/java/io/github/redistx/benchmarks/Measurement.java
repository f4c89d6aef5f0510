package io.github.redistx.benchmarks;

import java.util.Objects;

import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.util.Statistics;

import org.springframework.util.ClassUtils;

/**
 * One contender on one workload.
 *
 * @param workload the workload, with its size
 * @param contender who ran it
 * @param threads on how many threads
 * @param perSecond transactions per second, as the median of the iterations
 * @param spread half the distance between their quartiles, as a share of the median
 * @param redisMicros Redis' CPU time per transaction
 * @param roundTrips per transaction, on one thread
 */
record Measurement(String workload, String contender, int threads, double perSecond, double spread, double redisMicros,
		double roundTrips) {

	static Measurement of(RunResult run) {
		BenchmarkParams params = run.getParams();
		String name = ClassUtils.getShortName(params.getBenchmark().replaceFirst("\\.run$", ""));
		String size = params.getParam("size");
		Statistics rates = run.getPrimaryResult().getStatistics();
		double median = rates.getPercentile(50);
		return new Measurement((size != null) ? name + " " + size : name, params.getParam("contender"),
				params.getThreads(), median, (rates.getPercentile(75) - rates.getPercentile(25)) / 2 / median,
				secondary(run, RedisCosts.CPU), secondary(run, RedisCosts.ROUND_TRIPS));
	}

	private static double secondary(RunResult run, String label) {
		return Objects.requireNonNull(run.getSecondaryResults().get(label)).getStatistics().getPercentile(50);
	}

}
