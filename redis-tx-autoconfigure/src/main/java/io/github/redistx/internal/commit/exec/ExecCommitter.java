package io.github.redistx.internal.commit.exec;

import io.github.redistx.internal.commit.Committer;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Timing;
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

	private final Monitor monitor;

	private final MarkedLinkPool pool;

	private final ServerFeatures features;

	/**
	 * Makes a committer, which connects when it is first used.
	 * @param replicas how many replicas a commit waits for
	 */
	public ExecCommitter(Transport transport, LibraryKeys keys, Timing timing, int replicas, Monitor monitor) {
		this.transport = transport;
		this.timing = timing;
		this.replicas = replicas;
		this.monitor = monitor;
		this.pool = new MarkedLinkPool(transport, keys);
		this.features = new ServerFeatures(transport, keys);
	}

	@Override
	public Participant begin(TransactionContext transaction) {
		return new ExecParticipant(transaction, new NoLocks(this.transport),
				new BlockSender(transaction.id(), this.transport, this.pool, this.timing), this.features, this.replicas,
				this.monitor);
	}

	@Override
	public void stop() {
		this.pool.closeIdle();
	}

}
