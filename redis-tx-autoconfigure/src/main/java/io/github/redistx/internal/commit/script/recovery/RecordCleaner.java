package io.github.redistx.internal.commit.script.recovery;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.BackgroundThread;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.model.Condition;

/**
 * Removes applied records in batches. A record is first marked as finished, then loses
 * its markers, and goes last, so a crash leaves neither a marker nobody knows of nor a
 * record that would be applied again.
 */
final class RecordCleaner {

	private static final int BATCH = 500;

	/** Any other leftovers wait for a later round. */
	private static final int MOST_LEFTOVERS = 20 * BATCH;

	private static final Duration DELAY = Duration.ofMillis(100);

	private final Queue<Applied> applied = new ConcurrentLinkedQueue<>();

	/** The ids of those, and of the batch that is being marked. */
	private final Set<String> unmarked = ConcurrentHashMap.newKeySet();

	/** Behind a slow delivery, applied records would stay until they looked overdue. */
	private final BackgroundThread background = new BackgroundThread("redis-tx-sweeper");

	private final SlotApply applier;

	private final DecisionReader reader;

	private final RecurringTasks tasks;

	RecordCleaner(SlotApply applier, DecisionReader reader, RecurringTasks tasks) {
		this.applier = applier;
		this.reader = reader;
		this.tasks = tasks;
	}

	void add(DecidedTransaction decided) {
		this.unmarked.add(decided.id());
		this.applied.add(new Applied(decided.id(), decided.log(), decided.slots(), List.of(), false));
		this.background.laterUnlessDue(this::sweep, DELAY);
	}

	/**
	 * Marks those of the records as finished now that this process has applied. It takes
	 * no monitor, whose holder may be waiting for the caller's connection.
	 * @return their ids
	 */
	List<String> markAmong(Collection<String> ids, DecisionLog log) {
		List<String> own = ids.stream().filter(this.unmarked::contains).toList();
		for (int from = 0; from < own.size(); from += BATCH) {
			log.move(own.subList(from, Math.min(from + BATCH, own.size())), Decision.State.DECIDED,
					Decision.State.FINISHED, null);
		}
		return own;
	}

	void stop() {
		this.background.stop();
		sweep();
	}

	/**
	 * Removes what this process has applied so far. What comes meanwhile waits for the
	 * next sweep, or under load the batches would shrink to nothing. What it fails to
	 * remove, recovery finds.
	 */
	void sweep() {
		this.tasks.run(this, () -> {
			for (int left = this.applied.size(); left > 0; left -= BATCH) {
				List<Applied> batch = Stream.generate(this.applied::poll)
					.takeWhile(Objects::nonNull)
					.limit(BATCH)
					.toList();
				batch.stream()
					.collect(Collectors.groupingBy(Applied::log))
					.forEach((log, records) -> this.tasks.run(log, () -> finish(log, records)));
				batch.forEach((each) -> this.unmarked.remove(each.id()));
			}
		});
	}

	/** Removes the finished records that anybody has left. */
	void sweepFinished(DecisionLog log) {
		this.tasks.run(log, () -> {
			List<Applied> leftovers = leftovers(log);
			for (int from = 0; from < leftovers.size(); from += BATCH) {
				remove(log, leftovers.subList(from, Math.min(from + BATCH, leftovers.size())));
			}
		});
	}

	private synchronized void finish(DecisionLog log, List<Applied> records) {
		List<String> ids = records.stream().map(Applied::id).toList();
		// One that did not move may be parked, and then needs its markers.
		if (log.move(ids, Decision.State.DECIDED, Decision.State.FINISHED, null) == ids.size()) {
			remove(log, records);
		}
		else {
			remove(log, leftovers(log).stream().filter((each) -> ids.contains(each.id())).toList());
		}
	}

	/** It waits for {@link #finish}, whose records are no leftovers. */
	private synchronized List<Applied> leftovers(DecisionLog log) {
		return log.list(Decision.State.FINISHED, MOST_LEFTOVERS)
			.stream()
			.filter((decision) -> !DecisionContent.isNewer(decision.content()))
			.map((decision) -> read(decision, log))
			.toList();
	}

	private Applied read(Decision decision, DecisionLog log) {
		try {
			DecidedTransaction decided = this.reader.divided(this.reader.read(decision, log));
			return new Applied(decision.id(), log, decided.slots(), decided.content().drains(),
					decision.reason() != null);
		}
		catch (IllegalArgumentException ex) {
			// An operator has discarded a damaged record.
			return new Applied(decision.id(), log, List.of(), List.of(), true);
		}
	}

	private void remove(DecisionLog log, List<Applied> records) {
		if (records.isEmpty()) {
			return;
		}
		Map<Integer, List<String>> bySlot = new HashMap<>();
		records.forEach((each) -> each.slots()
			.forEach((slot) -> bySlot.computeIfAbsent(slot, (any) -> new ArrayList<>()).add(each.id())));
		records.stream().filter(Applied::discarded).forEach((each) -> this.applier.release(each.id(), each.slots()));
		this.applier.removeMarkers(bySlot);
		this.applier
			.removeDrains(records.stream().collect(Collectors.toMap(Applied::id, Applied::drains, (one, same) -> one)));
		log.remove(records.stream().map(Applied::id).toList());
	}

	/** It has drains only if it may have been discarded, and not applied. */
	private record Applied(String id, DecisionLog log, List<Integer> slots, List<Condition> drains, boolean discarded) {
	}

}
