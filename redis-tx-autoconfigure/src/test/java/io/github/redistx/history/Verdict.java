package io.github.redistx.history;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

import io.github.redistx.internal.commit.Outcome;

import org.springframework.transaction.annotation.Isolation;

/** How a run's transactions ended, and what the checker has found. */
record Verdict(long committed, long rolledBack, long unknown, long parked, List<Anomaly> anomalies) {

	private static final int EXAMPLES = 5;

	/** A parked transaction counts only as parked, whatever its caller was told. */
	static Verdict on(History history, Isolation isolation) {
		Map<Outcome, Long> counts = history.transactions()
			.stream()
			.filter((transaction) -> !history.parked().contains(transaction.id()))
			.collect(Collectors.groupingBy(Transaction::told, Collectors.counting()));
		return new Verdict(counts.getOrDefault(Outcome.COMMITTED, 0L), counts.getOrDefault(Outcome.ROLLED_BACK, 0L),
				counts.getOrDefault(Outcome.UNKNOWN, 0L), history.parked().size(), Checker.check(history, isolation));
	}

	/** The number of anomalies of each kind, with the first few. */
	String summary() {
		StringBuilder summary = new StringBuilder("Among " + this.committed + " commits:\n");
		this.anomalies.stream()
			.collect(Collectors.groupingBy(Anomaly::kind, TreeMap::new, Collectors.toList()))
			.forEach((kind, found) -> {
				summary.append(found.size() + " of " + kind + "\n");
				found.stream().limit(EXAMPLES).forEach((anomaly) -> summary.append("  " + anomaly.evidence() + "\n"));
			});
		return summary.toString();
	}

}
