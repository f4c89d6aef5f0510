package io.github.redistx.internal.commit.script;

import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.commit.script.recovery.DecidedTransaction;
import io.github.redistx.internal.commit.script.recovery.DecisionContent;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.model.Changes;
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

	private TwoPhaseCommit(Steps steps, LeasedLocks locks, DecidedTransaction decided) {
		this.steps = steps;
		this.locks = locks;
		this.decided = decided;
	}

	/**
	 * Step 1, prepare: in each slot, check the conditions, types, memory and rights, and
	 * lock. A failure rolls SQL back too.
	 */
	static TwoPhaseCommit prepare(Steps steps, String id, LeasedLocks locks, Changes changes, List<SlotChanges> parts,
			DecisionLog log) {
		Map<Integer, Long> tokens = new HashMap<>();
		try {
			parts.forEach((part) -> tokens.put(part.slot(),
					steps.prepares().prepare(id, part, locks, changes.overwritten().report())));
			changes.dryRun().run();
		}
		catch (NoAnswerException | RedisSystemException ex) {
			throw Outcomes.failed(id, ex);
		}
		logger.debug(LogMessage.format("Redis transaction %s is prepared in slots %s", id, tokens.keySet()));
		List<SlotChanges> written = parts.stream()
			.filter((part) -> !part.writes().isEmpty())
			.map(SlotChanges::decided)
			.toList();
		return new TwoPhaseCommit(steps, locks, new DecidedTransaction(id, log, written, tokens));
	}

	/**
	 * Step 2, decide: add a record with the writes. In Redis it counts at once. In SQL it
	 * counts with the COMMIT, whose outcome one of the next three methods hears.
	 */
	TwoPhaseCommit decide() {
		try {
			if (hasWrites()) {
				this.decided.log()
					.add(new Decision(this.decided.id(), Decision.State.DECIDED, this.steps.clock().instant(), null,
							new DecisionContent(this.decided.writes(), this.decided.drains()).write()));
			}
			return this;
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
	 * Step 3, apply: in each slot, write, set a marker and unlock, in one script. If
	 * Redis is away, recovery does it later. If a write fails, the record is parked.
	 * @return whether it is applied now
	 */
	private boolean apply() {
		String id = this.decided.id();
		leaveLocksToApply();
		try {
			String obstacle = this.steps.recovery().apply(this.decided);
			this.locks.leases().leaveToLapse(false);
			if (obstacle != null) {
				throw this.steps.recovery().park(id, this.decided.log(), obstacle);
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
	record Steps(SlotPrepare prepares, Recovery recovery, Replicas replicas, Clock clock) {
	}

}
