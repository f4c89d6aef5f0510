package io.github.redistx.benchmarks;

import java.io.PrintStream;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Prints measurements as Markdown tables. */
final class Report {

	private static final List<Goal> GOALS = List.of(new Goal("Pushes 2", "SCRIPT_DEFERRED", "LUA", 0.9),
			new Goal("Pushes 2", "SCRIPT_DEFERRED", "SPRING_DATA", 3),
			new Goal("Pushes 2", "SCRIPT", "SPRING_DATA", 1.1), new Goal("Pushes 100", "SCRIPT_DEFERRED", "LUA", 0.6),
			new Goal("Pushes 100", "SCRIPT_DEFERRED", "SPRING_DATA", 12),
			new Goal("Pushes 100", "SCRIPT", "SPRING_DATA", 8), new Goal("Sets", "SCRIPT", "REDISSON", 8),
			new Goal("Orders", "SCRIPT", Orders.UNPROTECTED, 0.6));

	private final List<Measurement> measurements;

	Report(List<Measurement> measurements) {
		this.measurements = measurements;
	}

	void print(PrintStream out) {
		out.printf(
				"%n| Workload | Contender | Per second, 1 thread | Ratio | Per second, 8 threads | Ratio | Round trips | KB allocated |%n");
		out.printf("|---|---|--:|--:|--:|--:|--:|--:|%n");
		this.measurements.stream()
			.map((each) -> List.of(each.workload(), each.contender()))
			.distinct()
			.forEach((row) -> printRow(out, row.get(0), row.get(1)));
		out.printf("%n| Workload, 8 threads | Contender | Against | Ratio | Goal |%n|---|---|---|--:|--:|%n");
		for (Goal goal : GOALS) {
			printGoal(out, goal, rate(goal.workload(), goal.contender(), 8) / rate(goal.workload(), goal.against(), 8));
		}
		printGoal(out, new Goal("Consumers", "SCRIPT", "1 thread", 6),
				rate("Consumers", "SCRIPT", 8) / rate("Consumers", "SCRIPT", 1));
	}

	/** A ratio compares with the library's defaults on the same workload and threads. */
	private void printRow(PrintStream out, String workload, String contender) {
		out.printf("| %s | %s ", workload, contender);
		for (int threads : new int[] { 1, 8 }) {
			double rate = rate(workload, contender, threads);
			out.printf("| %s | %s ", cell("%,.0f", rate), cell("%.2f", rate / rate(workload, "SCRIPT", threads)));
		}
		Optional<Measurement> single = find(workload, contender, 1);
		out.printf("| %s | %s |%n", cell("%.1f", single.map(Measurement::roundTrips).orElse(Double.NaN)),
				cell("%.1f", single.or(() -> find(workload, contender, 8)).orElseThrow().bytes() / 1000));
	}

	private static void printGoal(PrintStream out, Goal goal, double ratio) {
		if (!Double.isNaN(ratio)) {
			out.printf(Locale.ROOT, "| %s | %s | %s | %.2f | %s |%n", goal.workload(), goal.contender(), goal.against(),
					ratio, goal.ratio());
		}
	}

	private double rate(String workload, String contender, int threads) {
		return find(workload, contender, threads).map(Measurement::perSecond).orElse(Double.NaN);
	}

	private Optional<Measurement> find(String workload, String contender, int threads) {
		return this.measurements.stream()
			.filter((each) -> each.workload().equals(workload) && each.contender().equals(contender)
					&& each.threads() == threads)
			.findFirst();
	}

	private static String cell(String format, double value) {
		return Double.isNaN(value) ? "" : String.format(Locale.ROOT, format, value);
	}

	private record Goal(String workload, String contender, String against, double ratio) {
	}

}
