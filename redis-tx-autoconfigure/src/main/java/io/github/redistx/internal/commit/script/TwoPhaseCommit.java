package io.github.redistx.internal.commit.script;

import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.recovery.DecidedTransaction;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;

/** Prepared slots whose decision is written, though in SQL not committed yet. */
final class TwoPhaseCommit implements Prepared {

	private static final Log logger = LogFactory.getLog(TwoPhaseCommit.class);

	private final DecidedTransaction decided;

	private final LeasedLocks locks;

	private final Recovery recovery;

	private final Replicas replicas;

	TwoPhaseCommit(DecidedTransaction decided, LeasedLocks locks, Recovery recovery, Replicas replicas) {
		this.decided = decided;
		this.locks = locks;
		this.recovery = recovery;
		this.replicas = replicas;
	}

	@Override
	public void committed() {
		if (this.decided.parts().isEmpty()) {
			return;
		}
		leaveLocksToApply();
		try {
			this.recovery.deliver(this.decided, () -> this.replicas.await(this.decided.id(), this.decided.parts()));
		}
		catch (DataAccessException ex) {
			logger
				.warn("Redis transaction " + this.decided.id() + " is decided, but Redis has not taken its writes yet."
						+ " Recovery will deliver them: " + ex.getMessage());
			this.replicas.undelivered(this.decided.id());
		}
	}

	@Override
	public void rolledBack() {
		// The record went with the SQL transaction, and the locks go with this one.
	}

	@Override
	public void unknown() {
		String id = this.decided.id();
		try {
			if (!this.decided.parts().isEmpty() && this.decided.log().settle(id)) {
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

	/** Applying frees a slot's locks. Until then they keep others from overtaking. */
	private void leaveLocksToApply() {
		this.decided.parts().forEach((part) -> this.locks.forget(part.slot()));
	}

}
