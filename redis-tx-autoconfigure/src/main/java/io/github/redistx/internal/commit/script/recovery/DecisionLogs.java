package io.github.redistx.internal.commit.script.recovery;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;

/**
 * The logs that recovery covers, each with its scanner. A source may gain and lose logs,
 * as an application does tenants.
 */
final class DecisionLogs {

	private final Map<Supplier<List<DecisionLog>>, List<DecisionLog>> sources = new ConcurrentHashMap<>();

	private final Map<DecisionLog, DecisionScanner> scanners = new ConcurrentHashMap<>();

	private final BiConsumer<Decision, DecisionLog> overdue;

	private final RecurringTasks tasks;

	DecisionLogs(BiConsumer<Decision, DecisionLog> overdue, RecurringTasks tasks) {
		this.overdue = overdue;
		this.tasks = tasks;
	}

	/** Adds a source, and says whether it is new. */
	boolean add(Supplier<List<DecisionLog>> source) {
		boolean added = this.sources.putIfAbsent(source, List.of()) == null;
		refresh();
		return added;
	}

	boolean hasSources() {
		return !this.sources.isEmpty();
	}

	/** Those in Redis come last, so that a Redis that is away hides no other. */
	List<DecisionLog> all() {
		return this.scanners.keySet().stream().sorted(Comparator.comparing(DecisionLog::isInRedis)).toList();
	}

	int parked() {
		return this.scanners.values().stream().mapToInt(DecisionScanner::parked).sum();
	}

	/** What a scanner has seen before a stop says nothing of what is overdue now. */
	void forgetScans() {
		this.scanners.replaceAll((log, stale) -> scannerFor(log));
	}

	/** Scans the chosen logs, and runs a step after each. */
	void scan(Predicate<DecisionLog> chosen, Runnable then) {
		refresh();
		for (DecisionLog log : all()) {
			DecisionScanner scanner = this.scanners.get(log);
			if (scanner != null && chosen.test(log)) {
				this.tasks.run(scanner, scanner::look);
				then.run();
			}
		}
	}

	/** A log in Redis is first read by whoever first needs Redis anyway. */
	void scanRedisIfFresh() {
		for (DecisionScanner scanner : this.scanners.values()) {
			if (scanner.isFresh() && scanner.log().isInRedis()) {
				this.tasks.run(scanner, scanner::lookIfFresh);
			}
		}
	}

	/** A source that fails keeps the logs that it had. */
	private synchronized void refresh() {
		for (var source : this.sources.keySet()) {
			this.tasks.run(source, () -> this.sources.put(source, List.copyOf(source.get())));
		}
		Set<DecisionLog> logs = this.sources.values().stream().flatMap(List::stream).collect(Collectors.toSet());
		logs.forEach((log) -> this.scanners.computeIfAbsent(log, this::scannerFor));
		this.scanners.keySet().retainAll(logs);
	}

	private DecisionScanner scannerFor(DecisionLog log) {
		return new DecisionScanner(log, (decision) -> this.overdue.accept(decision, log));
	}

}
