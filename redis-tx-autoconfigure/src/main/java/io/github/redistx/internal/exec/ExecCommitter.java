package io.github.redistx.internal.exec;

import io.github.redistx.internal.commit.Committer;
import io.github.redistx.internal.commit.Identity;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.NoLocks;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.redis.LibraryKeys;
import io.github.redistx.internal.redis.Transport;

/**
 * Commits by MULTI/EXEC and compensates after a failed command. It runs no script, takes
 * no lock, and is not for a Cluster.
 */
public final class ExecCommitter implements Committer {

	private final Transport transport;

	private final Timing timing;

	private final int replicas;

	private final Monitor monitor;

	private final Lanes lanes;

	private final Facilities facilities;

	/**
	 * Makes a committer, which connects when it is first used.
	 * @param replicas how many replicas a commit waits for
	 */
	public ExecCommitter(Transport transport, LibraryKeys keys, Timing timing, int replicas, Monitor monitor) {
		this.transport = transport;
		this.timing = timing;
		this.replicas = replicas;
		this.monitor = monitor;
		this.lanes = new Lanes(transport, keys);
		this.facilities = new Facilities(transport, keys);
	}

	@Override
	public Participant begin(Identity transaction) {
		return new ExecParticipant(transaction, new NoLocks(this.transport),
				new Courier(transaction.id(), this.transport, this.lanes, this.timing), this.facilities, this.replicas,
				this.monitor);
	}

	@Override
	public void stop() {
		this.lanes.closeIdle();
	}

}
