package io.github.redistx.internal.commit.exec;

import java.util.List;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.Committer;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.internal.transport.NoLocks;
import io.github.redistx.internal.transport.Transport;

/**
 * Commits by MULTI/EXEC and compensates after a failed command. It runs no script, takes
 * no lock, and is not for a Cluster.
 */
public final class ExecCommitter implements Committer {

	private final Transport transport;

	private final Timing timing;

	private final int replicas;

	private final Supplier<Monitor> monitor;

	private final MarkedLinkPool pool;

	private final ServerFeatures features;

	/**
	 * Makes a committer, which connects when it is first used.
	 * @param replicas how many replicas a commit waits for
	 */
	public ExecCommitter(Transport transport, LibraryKeys keys, Timing timing, int replicas,
			Supplier<Monitor> monitor) {
		this.transport = transport;
		this.timing = timing;
		this.replicas = replicas;
		this.monitor = monitor;
		this.pool = new MarkedLinkPool(transport, keys);
		this.features = new ServerFeatures(transport, keys);
	}

	@Override
	public Participant begin(TransactionContext transaction) {
		return new ExecParticipant(transaction,
				new BlockSender(transaction.id(), this.transport, this.pool, this.timing));
	}

	@Override
	public void stop() {
		this.pool.closeIdle();
		this.pool.markers().releaseIdle();
	}

	/** One transaction. It holds a link from its first block until it ends. */
	private final class ExecParticipant implements Participant {

		private final TransactionContext transaction;

		private final BlockSender sender;

		private final LargeKeys large = new LargeKeys(ExecCommitter.this.transport, ExecCommitter.this.features);

		ExecParticipant(TransactionContext transaction, BlockSender sender) {
			this.transaction = transaction;
			this.sender = sender;
		}

		@Override
		public Locks locks() {
			return new NoLocks(ExecCommitter.this.transport);
		}

		@Override
		public void commit(Changes changes) {
			try {
				ExecCommit commit = new ExecCommit(this.transaction, changes, false, ExecCommitter.this.features,
						this.large, this.sender, ExecCommitter.this.monitor.get());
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
			ExecCommit commit = new ExecCommit(this.transaction, changes, true, ExecCommitter.this.features, this.large,
					this.sender, ExecCommitter.this.monitor.get());
			commit.writeReversible();
			return new Prepared() {

				@Override
				public void committed() {
					commit.writeIrreversible(true);
					awaitReplicas(changes);
				}

				@Override
				public void rolledBack() {
					commit.undo(Obstacle.of("its SQL transaction has rolled back"), List.of());
				}

				@Override
				public void unknown() {
					commit.leaveInDoubt();
				}

			};
		}

		private void awaitReplicas(Changes changes) {
			if (ExecCommitter.this.replicas > 0 && !changes.writes().isEmpty()) {
				String shortfall = this.sender.awaitReplicas(ExecCommitter.this.replicas);
				if (shortfall != null) {
					throw Outcomes.underReplicated(this.transaction.id(), shortfall);
				}
			}
		}

		@Override
		public void end() {
			this.sender.release();
			this.large.free();
		}

	}

}
