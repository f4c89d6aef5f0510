package io.github.redistx.internal.commit.script.recovery;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.HeuristicCompletionException;

/**
 * Sets aside the records that cannot be applied. One counts as parked from the moment it
 * has failed, because later commits pass it from then on: if its obstacle went before the
 * log knew, it would land on top of them.
 */
final class Parking {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	/** The obstacles that are not in a log yet, by transaction. */
	private final Map<String, Obstacle> pending = new ConcurrentHashMap<>();

	private final RecurringTasks tasks;

	private final SlotApply applier;

	Parking(RecurringTasks tasks, SlotApply applier) {
		this.applier = applier;
		this.tasks = tasks;
	}

	void expect(String id, Obstacle obstacle) {
		this.pending.put(id, obstacle);
	}

	@Nullable Obstacle expectedObstacle(String id) {
		return this.pending.get(id);
	}

	void forget(String id) {
		this.pending.remove(id);
	}

	void park(DecidedTransaction decided, Obstacle obstacle) {
		park(decided.id(), decided.log(), decided.slots(), obstacle);
	}

	/**
	 * If the log is out of reach, a later round parks it.
	 * @param slots where it may have locks, or the mark of being overtaken, which must
	 * outlast the decision
	 */
	void park(String id, DecisionLog log, List<Integer> slots, Obstacle obstacle) {
		logger.error("Redis transaction " + id + " is partly applied: " + describe(obstacle));
		this.tasks.run(this, () -> {
			log.move(List.of(id), Decision.State.DECIDED, Decision.State.PARKED, obstacle.reason());
			forget(id);
			this.applier.release(id, slots);
		});
	}

	/** What a caller is told of a parked transaction. */
	static HeuristicCompletionException outcome(String id, Obstacle obstacle) {
		return Outcomes.partlyApplied(id, obstacle.because(describe(obstacle)), null);
	}

	private static String describe(Obstacle obstacle) {
		return "it is decided, but " + obstacle.reason()
				+ ". Its record is parked: remove the cause and retry it, or discard it.";
	}

}
