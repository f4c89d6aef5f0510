package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Write;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/** The writes and conditions for the commit, within the limits on their size. */
final class WriteSet {

	private final WorkspaceRules rules;

	private final List<Write> writes = new ArrayList<>();

	/** Those that follow the commit. */
	private final List<Write> bestEffort = new ArrayList<>(0);

	private final List<Condition> decisions = new ArrayList<>(0);

	/** The caller has seen these, so no savepoint takes them back. */
	private final List<Condition> observations = new ArrayList<>(0);

	private long bytes;

	private @Nullable String excess;

	WriteSet(WorkspaceRules rules) {
		this.rules = rules;
	}

	/** Refuses writes past a limit. The commit then fails too, lest a part be written. */
	long admit(List<Write> more) {
		long total = this.bytes;
		for (Write write : more) {
			total += write.command().sizeInBytes();
		}
		if (this.writes.size() + this.bestEffort.size() + more.size() > this.rules.maxCommands()) {
			this.excess = "it has more than " + this.rules.maxCommands()
					+ " writes. Split it, or raise redis.tx.max-commands.";
		}
		else if (total > this.rules.maxBytes()) {
			this.excess = "it writes more than " + this.rules.maxBytes()
					+ " bytes. Split it, or raise redis.tx.max-bytes.";
		}
		checkLimits();
		return total;
	}

	void record(List<Write> more, List<Condition> conditions) {
		this.bytes = admit(more);
		this.writes.addAll(more);
		this.decisions.addAll(conditions);
	}

	void recordBestEffort(List<Write> more) {
		this.bytes = admit(more);
		this.bestEffort.addAll(more);
	}

	List<Write> bestEffort() {
		return this.bestEffort;
	}

	void observe(List<Condition> conditions) {
		this.observations.addAll(conditions);
	}

	/**
	 * Gives the action that drops what follows, for reads that no caller may have seen.
	 */
	Runnable observationsMark() {
		int size = this.observations.size();
		return () -> this.observations.subList(size, this.observations.size()).clear();
	}

	boolean isWithinLimits() {
		return this.excess == null;
	}

	void checkLimits() {
		if (this.excess != null) {
			throw new InvalidDataAccessApiUsageException("This Redis transaction cannot commit: " + this.excess);
		}
	}

	List<Write> writes() {
		return this.writes;
	}

	/** Each condition once, and all pops from one end of a list as one. */
	List<Condition> conditions() {
		if (this.decisions.isEmpty() && this.observations.isEmpty()) {
			return List.of();
		}
		Set<Condition> distinct = new LinkedHashSet<>();
		Map<Command, Map<Bytes, Long>> popped = new LinkedHashMap<>();
		Map<Command, Condition> ends = new HashMap<>();
		Stream.concat(this.decisions.stream(), this.observations.stream()).forEach((condition) -> {
			if (condition.test() == Condition.Test.HOLDS) {
				ends.put(condition.read(), condition);
				Map<Bytes, Long> counts = popped.computeIfAbsent(condition.read(), (end) -> new LinkedHashMap<>());
				condition.counts().forEach((value, count) -> counts.merge(value, count, Math::max));
			}
			else {
				distinct.add(condition);
			}
		});
		popped.forEach((read, counts) -> {
			Condition end = Objects.requireNonNull(ends.get(read));
			distinct.add(Condition.holds(end.key(), end.side(), counts));
		});
		return List.copyOf(distinct);
	}

	Mark mark() {
		return new Mark(this.writes.size(), this.bestEffort.size(), this.decisions.size(), this.bytes, this.excess);
	}

	void rollBackTo(Mark mark) {
		this.writes.subList(mark.writes(), this.writes.size()).clear();
		this.decisions.subList(mark.decisions(), this.decisions.size()).clear();
		this.bestEffort.subList(mark.bestEffort(), this.bestEffort.size()).clear();
		this.bytes = mark.bytes();
		this.excess = mark.excess();
	}

	record Mark(int writes, int bestEffort, int decisions, long bytes, @Nullable String excess) {
	}

}
