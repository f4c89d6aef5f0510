package io.github.redistx.benchmarks;

import java.io.PrintStream;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** Prints measurements as a Markdown table. */
final class Report {

	private Report() {
	}

	/** A ratio compares with the first contender on the same workload and threads. */
	static void print(PrintStream out, String title, List<Measurement> measurements) {
		if (measurements.isEmpty()) {
			return;
		}
		out.printf("%n%s%n%n", title);
		out.println(
				"| Workload | Threads | Contender | Per second | Spread | Ratio | Microseconds in Redis | Round trips |");
		out.println("|---|--:|---|--:|--:|--:|--:|--:|");
		List<Measurement> sorted = measurements.stream()
			.sorted(Comparator.comparing(Measurement::workload).thenComparing(Measurement::threads))
			.toList();
		Measurement first = sorted.get(0);
		for (Measurement each : sorted) {
			if (!each.workload().equals(first.workload()) || each.threads() != first.threads()) {
				first = each;
			}
			out.printf(Locale.ROOT, "| %s | %d | %s | %,.0f | %.0f %% | %.2f | %.0f | %.1f |%n", each.workload(),
					each.threads(), each.contender(), each.perSecond(), 100 * each.spread(),
					each.perSecond() / first.perSecond(), each.redisMicros(), each.roundTrips());
		}
	}

}
