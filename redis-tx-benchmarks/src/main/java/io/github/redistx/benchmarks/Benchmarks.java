package io.github.redistx.benchmarks;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

import org.springframework.util.StringUtils;

/** Runs the benchmarks and prints their tables. */
public final class Benchmarks {

	private static final String ALL = ".*";

	private static final List<Run> ON_LOOPBACK = List.of(new Run(Increments.class, 8, ALL, ALL),
			new Run(Updates.class, 8, ALL, ALL), new Run(HotCounter.class, 8, ALL, ALL),
			new Run(HotCounter.class, 400, ALL, ALL), new Run(Pushes.class, 1, "2", "SCRIPT|SPRING_DATA"),
			new Run(Pushes.class, 8, ALL, ALL), new Run(Pushes.class, 64, "2", "SCRIPT_DEFERRED|LUA"),
			new Run(Sets.class, 8, ALL, ALL), new Run(Transfers.class, 1, "1000", "SCRIPT|SPRING_DATA"),
			new Run(Transfers.class, 8, ALL, ALL), new Run(Consumers.class, 8, ALL, ALL),
			new Run(Orders.class, 8, ALL, ALL));

	private static final List<Run> DELAYED = List.of(new Run(Increments.class, 8, ALL, ALL),
			new Run(HotCounter.class, 8, "0", ALL), new Run(HotCounter.class, 400, "0", ALL),
			new Run(Pushes.class, 8, "2", "SCRIPT.*|SPRING_DATA|LUA"), new Run(Sets.class, 8, ALL, "SCRIPT|REDISSON"),
			new Run(Orders.class, 8, ALL, "SCRIPT|UNPROTECTED"));

	private final Predicate<String> workloads;

	private final Predicate<String> contenders;

	private final List<String> threads;

	private Benchmarks(String[] args) {
		this.workloads = Pattern.compile(args[0]).asPredicate();
		this.contenders = Pattern.compile(args[1]).asPredicate();
		this.threads = List.of(StringUtils.commaDelimitedListToStringArray(args[2]));
	}

	/**
	 * Runs what the arguments select.
	 * @param args a pattern for workloads, one for contenders, and thread counts with
	 * commas
	 */
	public static void main(String[] args) throws Exception {
		Benchmarks benchmarks = new Benchmarks(args);
		try (Servers servers = new Servers()) {
			Report.print(System.out, "On loopback", benchmarks.measure(ON_LOOPBACK, servers.jvmArguments(false)));
			Report.print(System.out, "Through the proxy", benchmarks.measure(DELAYED, servers.jvmArguments(true)));
			if (benchmarks.workloads.test(Growth.class.getSimpleName())) {
				Growth.print(System.out);
			}
		}
	}

	private List<Measurement> measure(List<Run> runs, String[] jvmArguments) throws Exception {
		List<Measurement> measurements = new ArrayList<>();
		for (Run run : runs) {
			String[] chosen = run.chosenContenders().filter(this.contenders).toArray(String[]::new);
			if (this.workloads.test(run.workload().getSimpleName()) && chosen.length > 0
					&& this.threads.contains(String.valueOf(run.threads()))) {
				measurements.addAll(measure(run, chosen, jvmArguments));
			}
		}
		return measurements;
	}

	private static List<Measurement> measure(Run run, String[] contenders, String[] jvmArguments)
			throws RunnerException {
		System.err.println("Running " + run.workload().getSimpleName() + " on " + run.threads() + " thread(s)");
		OptionsBuilder options = new OptionsBuilder();
		options.include(run.workload().getName())
			.param("contender", contenders)
			.threads(run.threads())
			.forks(1)
			.jvmArgs(jvmArguments)
			.warmupIterations(1)
			.warmupTime(TimeValue.seconds(1))
			.measurementIterations(9)
			.measurementTime(TimeValue.seconds(1))
			.addProfiler(RedisCosts.class)
			.shouldFailOnError(true)
			.verbosity(VerboseMode.SILENT);
		if (!run.size().equals(ALL)) {
			options.param("size", run.size());
		}
		return new Runner(options.build()).run().stream().map(Measurement::of).toList();
	}

	/**
	 * A workload on so many threads, with one of its sizes or all, and some contenders.
	 */
	private record Run(Class<?> workload, int threads, String size, String contenders) {

		Stream<String> chosenContenders() throws NoSuchFieldException {
			return Stream.of(this.workload.getField("contender").getAnnotation(Param.class).value())
				.filter((value) -> value.matches(this.contenders));
		}

	}

}
