package io.github.redistx.internal.spring;

import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Monitor.Outcome;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.workspace.BestEffortWrite;
import io.github.redistx.internal.workspace.Workspace;
import io.github.redistx.internal.workspace.WorkspaceRules;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** A transaction's workspace on its way through the commit, to exactly one outcome. */
final class TransactionWork {

	private static final Log logger = LogFactory.getLog(TransactionWork.class);

	private final ManagerRuntime runtime;

	private final String id;

	private final Participant participant;

	private final Workspace workspace;

	private final CommandHistory history = new CommandHistory();

	private Monitor.@Nullable Stopwatch stopwatch;

	private @Nullable Runnable commitEnded;

	private @Nullable Prepared prepared;

	private boolean used;

	private boolean ended;

	private boolean rolledBack;

	TransactionWork(ManagerRuntime runtime, TransactionContext identity, WorkspaceRules rules) {
		this.runtime = runtime;
		this.id = identity.id();
		this.participant = runtime.committer().begin(identity);
		this.workspace = new Workspace(identity, rules, runtime.services(), this.participant.locks());
	}

	String id() {
		return this.id;
	}

	boolean isUsed() {
		return this.used;
	}

	boolean hasWrites() {
		return this.workspace.hasWrites();
	}

	boolean hasDroppedWrites() {
		return this.rolledBack && hasWrites();
	}

	Workspace workspace() {
		return this.workspace;
	}

	Workspace use() {
		if (!this.used) {
			this.runtime.startIfNew();
			this.used = true;
			if (logger.isDebugEnabled()) {
				logger.debug("Redis transaction " + this.id + " begins in ["
						+ TransactionSynchronizationManager.getCurrentTransactionName() + "]");
			}
		}
		return this.workspace;
	}

	CommandHistory history() {
		return this.history;
	}

	Runnable savepoint() {
		return this.workspace.savepoint();
	}

	/** Commits where Redis is the only store. */
	void commit() {
		if (this.used) {
			step(() -> send(this.participant::commit));
			end(Outcome.COMMITTED, null);
		}
	}

	void prepare(DecisionLog log) {
		step(() -> send((changes) -> this.prepared = this.participant.prepare(changes, log)));
	}

	/** Follows the SQL transaction, once it is prepared. */
	void follow(Consumer<Prepared> action, Outcome outcome) {
		Prepared pending = this.prepared;
		if (pending != null && !this.ended) {
			step(() -> action.accept(pending));
			end(outcome, null);
		}
	}

	/** Rolls back, unless there already is an outcome. */
	void abandon() {
		follow(Prepared::rolledBack, Outcome.ROLLED_BACK);
		end(Outcome.ROLLED_BACK, null);
	}

	/**
	 * A conflict with a key that has just expired is none: the changes are amended, and
	 * sent again.
	 */
	private void send(Consumer<Changes> commit) {
		this.stopwatch = this.runtime.monitor().committing(this.id, this.history.names(), this.history.count());
		this.commitEnded = this.runtime.commitBegan();
		this.workspace.findExpiredKeys();
		while (true) {
			try {
				commit.accept(changes());
				return;
			}
			catch (OptimisticLockingFailureException ex) {
				if (!this.workspace.findExpiredKeys()) {
					throw ex;
				}
			}
		}
	}

	private Changes changes() {
		Changes changes = this.workspace.changes();
		if (logger.isDebugEnabled()) {
			logger.debug("Redis transaction " + this.id + " commits " + changes.writes().size() + " writes under "
					+ changes.conditions().size() + " conditions");
		}
		return changes;
	}

	private void step(Runnable step) {
		try {
			step.run();
		}
		catch (RuntimeException ex) {
			RuntimeException failure = this.history.explain(this.id, ex);
			end(Outcome.of(failure), failure);
			throw failure;
		}
		catch (Error ex) {
			end(Outcome.of(ex), ex);
			throw ex;
		}
	}

	private void end(Outcome outcome, @Nullable Throwable failure) {
		if (this.ended || !this.used) {
			return;
		}
		this.ended = true;
		this.workspace.withDuePatience(() -> {
			this.participant.end();
			return true;
		});
		// A failure without an exception of ours is that of the SQL COMMIT, which may
		// have gone through.
		boolean inDoubt = outcome == Outcome.HEURISTIC || (outcome == Outcome.FAILED && failure == null);
		this.rolledBack = outcome != Outcome.COMMITTED && outcome != Outcome.HEURISTIC;
		if (outcome == Outcome.COMMITTED || inDoubt) {
			sendBestEffort(inDoubt);
		}
		if (this.commitEnded != null) {
			this.commitEnded.run();
		}
		if (this.stopwatch != null) {
			this.stopwatch.stop(outcome, failure);
		}
		this.runtime.monitor().ended(outcome);
		if (logger.isDebugEnabled()) {
			logger.debug("Redis transaction " + this.id + " ends as " + outcome
					+ ((failure != null) ? ": " + failure.getMessage() : ""));
		}
	}

	private void sendBestEffort(boolean inDoubt) {
		List<BestEffortWrite> writes = this.workspace.bestEffortWrites();
		if (!writes.isEmpty()) {
			BestEffortWrite.sendAll(inDoubt ? writes.stream().map(BestEffortWrite::asEviction).toList() : writes,
					this.runtime.monitor()::bestEffortFailed);
		}
	}

}
