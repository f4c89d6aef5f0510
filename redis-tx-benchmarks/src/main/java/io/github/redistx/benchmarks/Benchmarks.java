package io.github.redistx.benchmarks;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

import org.springframework.util.StringUtils;

/** Runs the benchmarks and prints their tables. */
public final class Benchmarks {

	private static final List<Class<?>> WORKLOADS = List.of(Pushes.class, Sets.class, Transfers.class, Consumers.class,
			Orders.class);

	private Benchmarks() {
	}

	/**
	 * Runs what the arguments select.
	 * @param args a pattern for workloads, one for contenders, and thread counts with
	 * commas
	 */
	public static void main(String[] args) throws Exception {
		Predicate<String> workloads = Pattern.compile(args[0]).asPredicate();
		Predicate<String> contenders = Pattern.compile(args[1]).asPredicate();
		Servers servers = new Servers();
		try (servers) {
			List<Measurement> measurements = new ArrayList<>();
			for (Class<?> workload : WORKLOADS) {
				String[] chosen = contendersIn(workload).filter(contenders).toArray(String[]::new);
				if (workloads.test(workload.getSimpleName()) && chosen.length > 0) {
					for (String threads : StringUtils.commaDelimitedListToStringArray(args[2])) {
						measurements.addAll(measure(workload, chosen, Integer.parseInt(threads)));
					}
				}
			}
			new Report(measurements).print(System.out);
			if (workloads.test(Growth.class.getSimpleName())) {
				Growth.print(System.out);
			}
		}
	}

	private static Stream<String> contendersIn(Class<?> workload) throws NoSuchFieldException {
		String[] named = workload.getField("contender").getAnnotation(Param.class).value();
		return named[0].equals(Param.BLANK_ARGS) ? Stream.of(Contender.values()).map(Contender::name)
				: Stream.of(named);
	}

	private static List<Measurement> measure(Class<?> workload, String[] contenders, int threads)
			throws RunnerException {
		System.err.println("Running " + workload.getSimpleName() + " on " + threads + " thread(s)");
		OptionsBuilder options = new OptionsBuilder();
		options.include(workload.getName())
			.param("contender", contenders)
			.threads(threads)
			.forks(1)
			.jvmArgs(Servers.jvmArguments())
			.warmupIterations(1)
			.warmupTime(TimeValue.seconds(2))
			.measurementIterations(9)
			.measurementTime(TimeValue.seconds(1))
			.addProfiler(RoundTrips.class)
			.addProfiler(GCProfiler.class)
			.shouldFailOnError(true)
			.verbosity(VerboseMode.SILENT);
		return new Runner(options.build()).run()
			.stream()
			.map(Measurement::of)
			.sorted(Comparator.comparing(Measurement::workload))
			.toList();
	}

}
