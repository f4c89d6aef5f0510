package io.github.redistx.internal.commit.script.recovery;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.IntPredicate;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.script.lock.LineWait;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.transport.Transport;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.DataAccessException;

/**
 * One thread's run of applying decided transactions in their order. While Redis has a
 * transaction's locks and places, those keep that order. Where it may have lost them, the
 * log does: the earlier records with the same keys go first.
 */
final class Delivery {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	private final Map<DecisionLog, Listing> listings = new HashMap<>(0);

	private final Steps steps;

	private final LineWait wait;

	Delivery(Steps steps, LineWait wait) {
		this.steps = steps;
		this.wait = wait;
	}

	/**
	 * Applies a transaction, exactly once whoever else tries.
	 * @param epochs those of its prepare, if that was made here
	 * @return why a write cannot be applied, or null if all are
	 * @throws DataAccessException if that is not possible now; it is overdue then
	 */
	@Nullable Obstacle apply(DecidedTransaction decided, Set<Epoch> epochs) {
		String id = decided.id();
		Obstacle obstacle = this.steps.parking().expectedObstacle(id);
		try {
			if (obstacle == null) {
				epochs.forEach((epoch) -> catchUp(decided, epoch));
				obstacle = this.steps.applier()
					.apply(decided, this.wait, (epoch) -> deliverPredecessors(decided, epoch));
			}
		}
		catch (DataAccessException ex) {
			this.steps.overdue().add(decided);
			throw ex;
		}
		this.steps.overdue().remove(id);
		this.listings.values().forEach((listing) -> listing.pending.remove(id));
		if (obstacle != null) {
			this.steps.parking().expect(id, obstacle);
		}
		else {
			logger.debug(LogMessage.format("Redis transaction %s is applied", id));
		}
		return obstacle;
	}

	/** Applies a transaction on behalf of its owner, and sees to the rest. */
	void deliver(DecidedTransaction waiting) {
		DecidedTransaction decided = this.steps.reader().divided(waiting);
		this.steps.afterwards().accept(decided, apply(decided, Set.of()));
	}

	/**
	 * A transaction that has its places may still have to follow records that the primary
	 * has forgotten. Each looks for those, until one finds none.
	 */
	private void catchUp(DecidedTransaction decided, Epoch epoch) {
		if (epoch.caughtUp().contains(decided.log())) {
			return;
		}
		boolean settled = epoch.isSettled();
		Map<String, DecidedTransaction> pending = listingWith(decided, epoch).pending;
		List<DecidedTransaction> before = pending.values()
			.stream()
			.filter((each) -> epoch.mayHaveBegunAfter(each) && !each.id().equals(decided.id()))
			.toList();
		IntPredicate isOnPrimary = (slot) -> this.steps.transport().firstSlotBeside(slot) == epoch.slot();
		Set<String> lost = this.steps.applier().findLost(before, isOnPrimary);
		if (lost.isEmpty() && settled) {
			epoch.caughtUp().add(decided.log());
		}
		// Tests empty Redis right after a commit, and must not find its writes again. The
		// cleaner could have marked those records at any moment, so doing it now is safe.
		// One that also stands on another primary is repeated, which keeps it whole.
		List<String> gone = before.stream()
			.filter((each) -> lost.contains(each.id()) && each.slots().stream().allMatch(isOnPrimary::test))
			.map(DecidedTransaction::id)
			.toList();
		this.steps.cleaner().markAmong(gone, decided.log()).forEach(pending::remove);
		KeyUsage own = KeyUsage.of(decided.parts());
		if (pending.values()
			.stream()
			.anyMatch((each) -> lost.contains(each.id()) && own.clashesWith(KeyUsage.of(each.parts())))) {
			deliverPredecessors(decided, epoch);
		}
	}

	private void deliverPredecessors(DecidedTransaction decided, @Nullable Epoch epoch) {
		List<DecidedTransaction> earlier = listingWith(decided, epoch).pending.values()
			.stream()
			.takeWhile((each) -> each.precedes(decided))
			.toList();
		KeyUsage.of(decided.parts()).predecessorsIn(earlier).forEach(this::deliver);
	}

	/**
	 * A record is committed before those that have waited for its rows are prepared, so a
	 * listing with a record has its predecessors too. But what has been delivered from it
	 * stands only for as long as Redis forgets nothing.
	 */
	private Listing listingWith(DecidedTransaction decided, @Nullable Epoch epoch) {
		Listing listing = this.listings.computeIfAbsent(decided.log(), (log) -> new Listing());
		boolean isNewEpoch = epoch != null && !listing.epochs.contains(epoch);
		if (isNewEpoch || !listing.pending.containsKey(decided.id())) {
			List<DecidedTransaction> found = this.steps.reader().decidedIn(decided.log());
			listing.pending.clear();
			found.forEach((each) -> listing.pending.put(each.id(), each));
			if (epoch != null) {
				listing.epochs.add(epoch);
			}
		}
		return listing;
	}

	/**
	 * What is left of a log's decided records, in their order, and the epochs that had
	 * begun when they were read.
	 */
	private static final class Listing {

		final Map<String, DecidedTransaction> pending = new LinkedHashMap<>();

		final Set<Epoch> epochs = new HashSet<>();

	}

	/**
	 * What all the deliveries of a manager work with.
	 *
	 * @param afterwards finishes or parks a transaction that was applied on behalf of its
	 * owner, given its obstacle
	 */
	record Steps(Transport transport, DecisionReader reader, SlotApply applier, OverdueDecisions overdue,
			Parking parking, RecordCleaner cleaner, BiConsumer<DecidedTransaction, @Nullable Obstacle> afterwards) {
	}

}
