package io.github.redistx.internal.recovery;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.redis.Transport;

/**
 * Removes applied records in batches. A record is first marked as finished, then loses
 * its markers, and goes last, so a crash leaves neither a marker nobody knows of nor a
 * record that would be applied again.
 */
final class Sweeper {

	static final int BATCH = 500;

	private final Queue<Applied> applied = new ConcurrentLinkedQueue<>();

	private final Applier applier;

	private final Transport transport;

	Sweeper(Applier applier, Transport transport) {
		this.applier = applier;
		this.transport = transport;
	}

	void add(Decided decided) {
		this.applied.add(new Applied(decided.id(), decided.log(), decided.slots()));
	}

	/**
	 * Removes what this process has applied so far. What it fails to remove, recovery
	 * finds. It does not go on until nothing is left, since under load it would then
	 * never give up its thread.
	 */
	void sweep() {
		for (int left = this.applied.size(); left > 0; left -= BATCH) {
			List<Applied> batch = Stream.generate(this.applied::poll).takeWhile(Objects::nonNull).limit(BATCH).toList();
			batch.stream().collect(Collectors.groupingBy(Applied::log)).forEach((log, records) -> {
				List<String> ids = records.stream().map(Applied::id).toList();
				// One that did not move may be parked, and then needs its markers.
				if (log.move(ids, Decision.State.DECIDED, Decision.State.FINISHED, null) == ids.size()) {
					remove(log, records);
				}
				else {
					sweepFinished(log);
				}
			});
		}
	}

	/** Removes the finished records that anybody has left. */
	void sweepFinished(DecisionLog log) {
		remove(log,
				log.list(Decision.State.FINISHED, BATCH)
					.stream()
					.filter((decision) -> !DecisionContent.isNewer(decision.content()))
					.map((decision) -> new Applied(decision.id(), log, slotsOf(decision, log)))
					.toList());
	}

	private List<Integer> slotsOf(Decision decision, DecisionLog log) {
		try {
			return Decided.of(decision, log, this.transport).slots();
		}
		catch (IllegalArgumentException ex) {
			// An operator has discarded a damaged record.
			return List.of();
		}
	}

	private void remove(DecisionLog log, List<Applied> records) {
		if (!records.isEmpty()) {
			Map<Integer, List<String>> bySlot = new HashMap<>();
			records.forEach((each) -> each.slots()
				.forEach((slot) -> bySlot.computeIfAbsent(slot, (any) -> new ArrayList<>()).add(each.id())));
			this.applier.removeMarkers(bySlot);
			log.remove(records.stream().map(Applied::id).toList());
		}
	}

	private record Applied(String id, DecisionLog log, List<Integer> slots) {
	}

}
