package io.github.redistx.history;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

import io.github.redistx.history.Anomaly.Kind;
import io.github.redistx.history.DependencyGraph.Dependency;
import io.github.redistx.history.DependencyGraph.Edge;
import io.github.redistx.history.Transaction.Append;
import io.github.redistx.history.Transaction.Read;
import io.github.redistx.history.Transaction.RowUpdate;
import io.github.redistx.internal.commit.Outcome;

import org.springframework.transaction.annotation.Isolation;
import org.springframework.util.Assert;

/**
 * Finds the anomalies in a history, in time proportional to its size. As in Jepsen's
 * Elle, lists only grow and values are unique, so a final list is the order of its
 * writes, and the length of a read is its place in that order.
 * <p>
 * It looks for these, the last only at SERIALIZABLE:
 * <ul>
 * <li>A write that is lost, doubled or left by a rollback
 * <li>A transaction that is there in part, between lists or between SQL and Redis
 * <li>A read that shows an aborted or half-made write, or is no prefix of the final list
 * <li>Lists that disagree with each other (G0), or with the order of a row's SQL commits
 * <li>A cycle of writes and the reads that saw them (G1c)
 * <li>A cycle through a committed read that missed a write (G2)
 * </ul>
 * A parked transaction is counted apart. It may lack the writes of whole slots, and its
 * reads are left out of the last check.
 */
final class Checker {

	private static final long[] EMPTY = {};

	private final History history;

	/** A transaction's node is its position in the history. */
	private final Map<Long, Integer> nodes = new HashMap<>();

	/** For each node, a bit for each step whose value is in its final list. */
	private final int[] presentSteps;

	private final BitSet committedInSql = new BitSet();

	private final DependencyGraph graph;

	private final List<Anomaly> anomalies = new ArrayList<>();

	private Checker(History history) {
		this.history = history;
		this.presentSteps = new int[history.transactions().size()];
		this.graph = new DependencyGraph(this.presentSteps.length);
		history.transactions().forEach((transaction) -> this.nodes.put(transaction.id(), this.nodes.size()));
		Assert.isTrue(this.nodes.size() == this.presentSteps.length, "Transactions share an id");
	}

	static List<Anomaly> check(History history, Isolation isolation) {
		return new Checker(history).check(isolation);
	}

	private List<Anomaly> check(Isolation isolation) {
		this.history.lastWriters().forEach(this::traceRow);
		this.history.lists().forEach(this::traceList);
		for (int node = 0; node < this.presentSteps.length; node++) {
			checkWrites(node);
			checkReads(node);
		}
		reportCycles(Dependency.WW, Kind.WRITE_CYCLE);
		reportCycles(Dependency.SQL, Kind.SQL_ORDER);
		reportCycles(Dependency.WR, Kind.READ_CYCLE);
		if (isolation == Isolation.SERIALIZABLE) {
			reportCycles(Dependency.RW, Kind.ANTI_DEPENDENCY_CYCLE);
		}
		return this.anomalies;
	}

	/** Follows a row's versions back to the first. */
	private void traceRow(long lastWriter) {
		int node = nodeOfRowWriter(lastWriter);
		String row = "row " + transaction(node).update().row();
		this.committedInSql.set(node);
		while (transaction(node).update().version() > 1) {
			RowUpdate update = transaction(node).update();
			int previous = nodeOfRowWriter(update.previousWriter());
			Assert.state(transaction(previous).update().version() == update.version() - 1,
					() -> "The database has skipped or repeated a version before " + update);
			this.committedInSql.set(previous);
			this.graph.add(previous, node, Dependency.SQL, row);
			node = previous;
		}
	}

	private int nodeOfRowWriter(long id) {
		Integer node = this.nodes.get(id);
		Assert.state(node != null && transaction(node).update() != null,
				() -> "The database has committed T" + id + ", which never asked for that");
		return node;
	}

	private void traceList(String list, long[] values) {
		Integer previous = null;
		for (long value : values) {
			Integer node = writerOf(value, list);
			int step = Transaction.stepOf(value);
			if (node == null) {
				report(Kind.FOREIGN_VALUE, "%s holds %d", list, value);
			}
			else if (isPresent(node, step)) {
				report(Kind.DOUBLED_WRITE, "%s holds %d twice", list, value);
			}
			else {
				if (laterAppends(node, step, list).anyMatch((later) -> isPresent(node, later))) {
					report(Kind.OWN_WRITES, "%s holds %d behind a later value of its writer", list, value);
				}
				this.presentSteps[node] |= 1 << step;
				if (previous != null) {
					this.graph.add(previous, node, Dependency.WW, list);
				}
				previous = node;
			}
		}
	}

	private void checkWrites(int node) {
		Transaction transaction = transaction(node);
		if (transaction.told() == Outcome.ROLLED_BACK) {
			if (hasLeftSomething(node)) {
				reportWrites(Kind.ABORTED_WRITE, node);
			}
		}
		else if (hasLeftSomething(node)) {
			if (!isWhole(node)) {
				reportWrites(Kind.PARTIAL_WRITE, node);
			}
		}
		else if (transaction.told() == Outcome.COMMITTED && !isWhole(node)) {
			reportWrites(Kind.LOST_WRITE, node);
		}
	}

	private boolean hasLeftSomething(int node) {
		return this.presentSteps[node] != 0 || this.committedInSql.get(node) || isParked(node);
	}

	/** A parked transaction may lack whole slots, but not its row or a part of a slot. */
	private boolean isWhole(int node) {
		Transaction transaction = transaction(node);
		Set<Integer> written = new HashSet<>();
		Set<Integer> missing = new HashSet<>();
		for (int step = 0; step < transaction.steps().size(); step++) {
			if (transaction.steps().get(step) instanceof Append append) {
				(isPresent(node, step) ? written : missing).add(this.history.slots().applyAsInt(append.list()));
			}
		}
		return (transaction.update() == null || this.committedInSql.get(node))
				&& missing.stream().allMatch((slot) -> isParked(node) && !written.contains(slot));
	}

	private void checkReads(int node) {
		Transaction transaction = transaction(node);
		for (int step = 0; step < transaction.steps().size(); step++) {
			if (transaction.steps().get(step) instanceof Read read) {
				long[] own = IntStream.range(0, step)
					.filter((earlier) -> transaction.appends(earlier, read.list()))
					.mapToLong((earlier) -> Transaction.valueOf(transaction.id(), earlier))
					.toArray();
				int others = read.values().length - own.length;
				if (others >= 0 && Arrays.equals(read.values(), others, read.values().length, own, 0, own.length)) {
					checkRead(node, read, others);
				}
				else {
					reportRead(Kind.OWN_WRITES, node, read);
				}
			}
		}
	}

	/** Checks the part of a read that comes before the reader's own values. */
	private void checkRead(int node, Read read, int length) {
		String list = read.list();
		long[] values = finalValues(list);
		if (Arrays.stream(read.values(), 0, length).anyMatch((value) -> isAborted(value, list))) {
			reportRead(Kind.ABORTED_READ, node, read);
			return;
		}
		if (length > values.length || !Arrays.equals(read.values(), 0, length, values, 0, length)) {
			reportRead(Kind.DIVERGENT_READ, node, read);
			return;
		}
		Integer seen = (length > 0) ? writerOf(values[length - 1], list) : null;
		if (seen != null && laterAppends(seen, Transaction.stepOf(values[length - 1]), list).findAny().isPresent()) {
			reportRead(Kind.INTERMEDIATE_READ, node, read);
			return;
		}
		if (seen != null && hasCommitted(node)) {
			this.graph.add(seen, node, Dependency.WR, list);
		}
		// There is no snapshot: only a commit makes the reads consistent.
		Integer missed = (length < values.length) ? writerOf(values[length], list) : null;
		if (missed != null && hasCommitted(node) && !isParked(node)) {
			this.graph.add(node, missed, Dependency.RW, list);
		}
	}

	private boolean isAborted(long value, String list) {
		Integer writer = writerOf(value, list);
		return writer != null && !hasCommitted(writer);
	}

	/** The stores settle an outcome that the caller never learnt. */
	private boolean hasCommitted(int node) {
		Outcome told = transaction(node).told();
		return told == Outcome.COMMITTED || (told == Outcome.UNKNOWN && hasLeftSomething(node));
	}

	private IntStream laterAppends(int node, int step, String list) {
		Transaction transaction = transaction(node);
		return IntStream.range(step + 1, transaction.steps().size())
			.filter((later) -> transaction.appends(later, list));
	}

	/** The node that has appended the value to this list, or null. */
	private Integer writerOf(long value, String list) {
		Integer node = this.nodes.get(Transaction.writerOf(value));
		return (node != null && transaction(node).appends(Transaction.stepOf(value), list)) ? node : null;
	}

	private boolean isPresent(int node, int step) {
		return (this.presentSteps[node] & (1 << step)) != 0;
	}

	private boolean isParked(int node) {
		return this.history.parked().contains(transaction(node).id());
	}

	private long[] finalValues(String list) {
		return this.history.lists().getOrDefault(list, EMPTY);
	}

	private Transaction transaction(int node) {
		return this.history.transactions().get(node);
	}

	private void reportCycles(Dependency dependency, Kind kind) {
		for (List<Edge> cycle : this.graph.cyclesThrough(dependency)) {
			StringBuilder evidence = new StringBuilder(describe(cycle.get(0).from));
			cycle.forEach((edge) -> evidence
				.append(" -%s on %s-> %s".formatted(edge.dependency, edge.subject, describe(edge.to))));
			report(kind, "%s", evidence);
		}
	}

	private void reportWrites(Kind kind, int node) {
		Transaction transaction = transaction(node);
		List<String> writes = new ArrayList<>();
		if (transaction.update() != null) {
			writes.add((this.committedInSql.get(node) ? "in row " : "not in row ") + transaction.update().row());
		}
		for (int step = 0; step < transaction.steps().size(); step++) {
			if (transaction.steps().get(step) instanceof Append append) {
				writes.add((isPresent(node, step) ? "in " : "not in ") + append.list());
			}
		}
		report(kind, "%s is %s", describe(node), String.join(", ", writes));
	}

	private void reportRead(Kind kind, int node, Read read) {
		report(kind, "%s read %s as %s, and it ends as %s", describe(node), read.list(), Arrays.toString(read.values()),
				Arrays.toString(finalValues(read.list())));
	}

	private String describe(int node) {
		Transaction transaction = transaction(node);
		return "T%d (%s%s%s)".formatted(transaction.id(), transaction.told(),
				(transaction.update() != null) ? ", SQL" : "", isParked(node) ? ", parked" : "");
	}

	@SuppressWarnings("AnnotateFormatMethod")
	private void report(Kind kind, String format, Object... arguments) {
		this.anomalies.add(new Anomaly(kind, format.formatted(arguments)));
	}

}
