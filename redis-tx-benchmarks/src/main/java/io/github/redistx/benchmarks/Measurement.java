package io.github.redistx.benchmarks;

import java.util.Objects;

import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.results.RunResult;

import org.springframework.util.ClassUtils;

/**
 * One contender on one workload.
 *
 * @param workload the workload, with its size
 * @param contender who ran it
 * @param threads on how many threads
 * @param perSecond transactions per second
 * @param roundTrips per transaction; meaningful for one thread
 * @param bytes allocated per transaction
 */
record Measurement(String workload, String contender, int threads, double perSecond, double roundTrips, double bytes) {

	static Measurement of(RunResult run) {
		BenchmarkParams params = run.getParams();
		String name = ClassUtils.getShortName(params.getBenchmark().replaceFirst("\\.run$", ""));
		String size = params.getParam("size");
		return new Measurement((size != null) ? name + " " + size : name, params.getParam("contender"),
				params.getThreads(), run.getPrimaryResult().getStatistics().getPercentile(50),
				secondary(run, RoundTrips.LABEL), secondary(run, "gc.alloc.rate.norm"));
	}

	private static double secondary(RunResult run, String label) {
		return Objects.requireNonNull(run.getSecondaryResults().get(label)).getScore();
	}

}
