package io.github.redistx.internal.commit.exec;

import java.util.List;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.TransactionContext;

/** One transaction in exec mode. It holds a link from its first block until it ends. */
final class ExecParticipant implements Participant {

	private final TransactionContext transaction;

	private final Locks locks;

	private final BlockSender sender;

	private final ServerFeatures features;

	private final int replicas;

	private final Monitor monitor;

	ExecParticipant(TransactionContext transaction, Locks locks, BlockSender sender, ServerFeatures features,
			int replicas, Monitor monitor) {
		this.transaction = transaction;
		this.locks = locks;
		this.sender = sender;
		this.features = features;
		this.replicas = replicas;
		this.monitor = monitor;
	}

	@Override
	public Locks locks() {
		return this.locks;
	}

	@Override
	public void commit(Changes changes) {
		try {
			ExecCommit commit = new ExecCommit(this.transaction, changes, false, this.features, this.sender,
					this.monitor);
			commit.writeReversible();
			commit.writeIrreversible(false);
			awaitReplicas(changes);
		}
		finally {
			end();
		}
	}

	@Override
	public Prepared prepare(Changes changes, DecisionLog log) {
		ExecCommit commit = new ExecCommit(this.transaction, changes, true, this.features, this.sender, this.monitor);
		commit.writeReversible();
		return new Prepared() {

			@Override
			public void committed() {
				commit.writeIrreversible(true);
				awaitReplicas(changes);
			}

			@Override
			public void rolledBack() {
				commit.undo("its SQL transaction has rolled back", List.of());
			}

			@Override
			public void unknown() {
				commit.leaveInDoubt();
			}

		};
	}

	private void awaitReplicas(Changes changes) {
		if (this.replicas > 0 && !changes.writes().isEmpty()) {
			String shortfall = this.sender.awaitReplicas(this.replicas);
			if (shortfall != null) {
				throw Outcomes.underReplicated(this.transaction.id(), shortfall);
			}
		}
	}

	@Override
	public void end() {
		this.sender.release();
	}

}
