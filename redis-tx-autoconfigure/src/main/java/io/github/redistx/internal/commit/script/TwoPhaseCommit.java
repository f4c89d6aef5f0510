package io.github.redistx.internal.commit.script;

import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.commit.script.SlotPrepare.Ticket;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.commit.script.recovery.DecidedTransaction;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.transport.NoAnswerException;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.RedisSystemException;
import org.springframework.transaction.HeuristicCompletionException;

/**
 * The protocol for a transaction with more than one participant: SQL and Redis, or
 * several Cluster slots. Its record decides. Before the record is committed, a failure
 * leaves nothing behind but locks, which the end of the transaction frees. After that,
 * the writes are applied once, from here or by the {@link Recovery} of any process.
 */
final class TwoPhaseCommit implements Prepared {

	private static final Log logger = LogFactory.getLog(TwoPhaseCommit.class);

	private final Steps steps;

	private final LeasedLocks locks;

	private final DecidedTransaction decided;

	/** The parts with writes. */
	private final List<Ticket> tickets;

	private final long began;

	private TwoPhaseCommit(Steps steps, LeasedLocks locks, DecidedTransaction decided, List<Ticket> tickets,
			long began) {
		this.steps = steps;
		this.locks = locks;
		this.decided = decided;
		this.tickets = tickets;
		this.began = began;
	}

	/**
	 * Step 1, prepare: in each slot, check the conditions, types, memory and rights, and
	 * lock. Then take a place in the line of each list, stream and channel. Whoever waits
	 * for one of its SQL rows gets a later one. A failure rolls SQL back too.
	 * @param messagesInOneSlot how the changes were split
	 */
	static TwoPhaseCommit prepare(Steps steps, String id, LeasedLocks locks, Changes changes, List<SlotChanges> parts,
			boolean messagesInOneSlot, DecisionLog log) {
		long began = System.nanoTime();
		boolean alone = parts.size() == 1;
		List<Ticket> tickets = new ArrayList<>(parts.size());
		long position;
		try {
			parts.forEach((part) -> tickets
				.add(steps.prepares().prepare(id, part, locks, log, alone, changes.overwritten().report())));
			changes.dryRun().run();
			position = alone ? tickets.get(0).position() : steps.places().agree(id, tickets, locks);
		}
		catch (NoAnswerException | RedisSystemException ex) {
			throw Outcomes.failed(id, ex);
		}
		logger.debug(LogMessage.of(() -> "Redis transaction " + id + " is prepared in slots "
				+ parts.stream().map(SlotChanges::slot).toList()));
		tickets.removeIf((ticket) -> ticket.part().writes().isEmpty());
		DecidedTransaction decided = new DecidedTransaction(id, log,
				tickets.stream().map((ticket) -> ticket.part().decided()).toList(),
				new DecidedTransaction.Order(position, true, messagesInOneSlot),
				tickets.stream().collect(Collectors.toMap((ticket) -> ticket.part().slot(), Ticket::token)));
		return new TwoPhaseCommit(steps, locks, decided, tickets, began);
	}

	/**
	 * Step 2, decide: add a record with the writes. In Redis it counts at once. In SQL it
	 * counts with the COMMIT, whose outcome one of the next three methods hears.
	 */
	TwoPhaseCommit decide() {
		if (!hasWrites()) {
			return this;
		}
		String id = this.decided.id();
		try {
			this.decided.log()
				.add(Decision.of(id, this.steps.clock().instant(), this.decided.order().position(),
						this.decided.log().name(), this.decided.content().write()));
			if (!this.decided.log().isInRedis()) {
				// From now on, whoever asks the table for its outcome waits for the
				// COMMIT. One who has asked before has ended its lease.
				this.steps.places().confirm(id, this.tickets, this.began, this.locks);
			}
			return this;
		}
		catch (NoAnswerException | RedisSystemException ex) {
			throw Outcomes.failed(id, ex);
		}
		catch (HeuristicCompletionException ex) {
			// The record may be there, and then recovery needs the locks.
			leaveLocksToApply();
			throw ex;
		}
	}

	@Override
	public void committed() {
		if (hasWrites() && apply()) {
			finish();
		}
	}

	@Override
	public void rolledBack() {
		// The record went with the SQL transaction, and the locks go with this one.
	}

	/** The record tells what the database did, now or else to recovery. */
	@Override
	public void unknown() {
		String id = this.decided.id();
		try {
			if (hasWrites() && this.decided.log().settle(id)) {
				logger.warn("The SQL COMMIT of transaction " + id
						+ " reported a failure, but the database has committed. Redis follows it.");
				committed();
			}
		}
		catch (HeuristicCompletionException ex) {
			logger.warn(ex.getMessage());
		}
		catch (RuntimeException ex) {
			leaveLocksToApply();
			logger.warn("After a failed SQL COMMIT, Redis transaction " + id + " is left to recovery,"
					+ " which applies it if the database has committed: " + ex.getMessage());
		}
	}

	/**
	 * Step 3, apply: in each slot, wait for those ahead in its lines. Then write, set a
	 * marker and unlock, in one script. If Redis is away or the wait too long, recovery
	 * does it later. If a write fails, the record is parked.
	 * @return whether it is applied now
	 */
	private boolean apply() {
		String id = this.decided.id();
		leaveLocksToApply();
		try {
			Obstacle obstacle = this.steps.recovery()
				.apply(this.decided,
						this.tickets.stream().map(Ticket::epoch).filter(Objects::nonNull).collect(Collectors.toSet()),
						this.tickets.get(0).ahead());
			this.locks.leases().leaveToLapse(false);
			if (obstacle != null) {
				throw this.steps.recovery().park(this.decided, obstacle);
			}
			return true;
		}
		catch (DataAccessException ex) {
			logger.warn("Redis transaction " + id + " is decided, but Redis has not taken its writes yet."
					+ " Recovery will deliver them: " + ex.getMessage());
			this.steps.replicas().undelivered(id);
			return false;
		}
	}

	/**
	 * Step 4, finish: remove the markers and the record, in the background. If too few
	 * replicas confirm, the record stays, and recovery applies it again wherever a
	 * failover has lost it.
	 */
	private void finish() {
		this.steps.replicas().await(this.decided.id(), this.decided.parts());
		this.steps.recovery().finish(this.decided);
	}

	private boolean hasWrites() {
		return !this.decided.parts().isEmpty();
	}

	/** Applying frees a slot's locks. Until then they keep others from overtaking. */
	private void leaveLocksToApply() {
		this.decided.parts().forEach((part) -> this.locks.forget(part.slot()));
		this.locks.leases().leaveToLapse(true);
	}

	/** What carries out the steps, for all the transactions of a manager. */
	record Steps(SlotPrepare prepares, Places places, Recovery recovery, Replicas replicas, Clock clock) {
	}

}
