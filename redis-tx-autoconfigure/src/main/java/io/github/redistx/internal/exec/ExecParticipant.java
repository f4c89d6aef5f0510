package io.github.redistx.internal.exec;

import java.util.List;
import java.util.function.Function;

import io.github.redistx.internal.commit.Changes;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Locks;
import io.github.redistx.internal.commit.Outcomes;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Prepared;

/** One transaction in exec mode. It holds a lane from its first block until it ends. */
final class ExecParticipant implements Participant {

	private final String id;

	private final Locks locks;

	private final Courier courier;

	private final Function<Changes, Commit> commits;

	private final int replicas;

	ExecParticipant(String id, Locks locks, Courier courier, Function<Changes, Commit> commits, int replicas) {
		this.id = id;
		this.locks = locks;
		this.courier = courier;
		this.commits = commits;
		this.replicas = replicas;
	}

	@Override
	public Locks locks() {
		return this.locks;
	}

	@Override
	public void commit(Changes changes) {
		try {
			Commit commit = this.commits.apply(changes);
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
		Commit commit = this.commits.apply(changes);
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
			String shortfall = this.courier.awaitReplicas(this.replicas);
			if (shortfall != null) {
				throw Outcomes.underReplicated(this.id, shortfall);
			}
		}
	}

	@Override
	public void end() {
		this.courier.release();
	}

}
