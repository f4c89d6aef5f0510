package io.github.redistx.internal.commit.script;

import java.time.Clock;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.Committer;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Participant;
import io.github.redistx.internal.commit.Prepared;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lock.LockService;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.commit.script.recovery.RedisIdentity;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.model.WriteCatalog;
import io.github.redistx.internal.transport.NoAnswerException;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;

/** The {@code script} commit mode. */
public final class ScriptCommitter implements Committer {

	private final ScriptRunner scripts;

	private final LockService lockService;

	private final SlotCommit commits;

	private final Replicas replicas;

	private final Recovery recovery;

	private final RedisDecisionLog clusterLog;

	private final TwoPhaseCommit.Steps steps;

	private final SlotDiscovery slots;

	public ScriptCommitter(ScriptRunner scripts, RedisIdentity identity, WriteCatalog catalog, Timing timing,
			int replicas, Supplier<Monitor> monitor, Clock clock) {
		this.scripts = scripts;
		this.lockService = new LockService(scripts, timing, monitor, () -> recovery().stalledOwners());
		this.commits = new SlotCommit(scripts, monitor, this::deliverBefore);
		this.replicas = new Replicas(scripts, replicas, timing.resolveTimeout());
		this.recovery = new Recovery(scripts, identity, this.lockService, catalog, timing, monitor);
		this.clusterLog = new RedisDecisionLog(scripts, this.commits, this.lockService, catalog);
		SlotPrepare prepares = new SlotPrepare(scripts, identity, monitor, this::deliverBefore);
		this.steps = new TwoPhaseCommit.Steps(prepares, new Places(scripts, timing.lease()), this.recovery,
				this.replicas, clock);
		this.slots = new SlotDiscovery(scripts.transport(), () -> this.recovery.watchFromNow(this.clusterLog),
				this.recovery.pause());
		if (scripts.transport().isCluster()) {
			this.slots.findOut();
		}
	}

	public Recovery recovery() {
		return this.recovery;
	}

	@Override
	public Participant begin(TransactionContext transaction) {
		return new ScriptParticipant(transaction.id(), this.lockService.begin(transaction));
	}

	@Override
	public void start() {
		this.lockService.start();
		this.recovery.start();
	}

	/**
	 * Until the next stop, finds out in the background whether Redis may hold decisions.
	 */
	public void lookForDecisionsInRedis() {
		this.slots.start();
	}

	@Override
	public void stop() {
		this.slots.stop();
		this.recovery.stop();
		this.lockService.stop();
		this.commits.stop();
	}

	@Override
	public void close() {
		stop();
		this.lockService.close();
	}

	/**
	 * Comes before each try for a part's locks. A record may be taken over during the
	 * wait for them, and they may be its dead owner's, about to lapse.
	 */
	private void deliverBefore(String id, SlotChanges part) {
		try {
			this.recovery.deliverBefore(part);
		}
		catch (ConcurrencyFailureException ex) {
			throw Outcomes.conflict(id, Obstacle.causedBy(String.valueOf(ex.getMessage()), ex));
		}
		catch (DataAccessException ex) {
			throw Outcomes.failed(id, ex);
		}
	}

	/**
	 * The key still holds what a parked drain has handed over, which would count twice.
	 */
	private Condition noParkedDrainOf(Bytes key) {
		Bytes drained = this.scripts.drained(this.scripts.transport().enforcedSlotOf(key));
		return Condition
			.of(Command.of("HGET", drained, key), Condition.Test.SAME, Reply.None.NIL, Lock.on(drained, Lock.Mode.READ))
			.describedAs("no parked transaction has taken the value of key '" + key + "'")
			.as(Condition.Role.NOT_DRAINED);
	}

	/** Commits in one step where there is one slot, and otherwise in two phases. */
	private final class ScriptParticipant implements Participant {

		private final String id;

		private final LeasedLocks locks;

		ScriptParticipant(String id, LeasedLocks locks) {
			this.id = id;
			this.locks = locks;
		}

		@Override
		public Locks locks() {
			return this.locks;
		}

		@Override
		public void commit(Changes changes) {
			if (changes.isEmpty()) {
				return;
			}
			List<SlotChanges> parts = split(changes, false);
			if (parts.size() == 1) {
				commitInOneStep(parts.get(0)).forEach(changes.overwritten().report());
			}
			else {
				commitAcrossSlots(changes, parts);
			}
		}

		private List<Condition> commitInOneStep(SlotChanges part) {
			return ScriptCommitter.this.commits.commit(this.id, part, this.locks, (trace) -> {
				if (!part.writes().isEmpty()) {
					ScriptCommitter.this.replicas.await(this.id, trace);
				}
			});
		}

		/** A decision lost in a failover could not finish what the slots began. */
		private void commitAcrossSlots(Changes changes, List<SlotChanges> parts) {
			Prepared prepared = prepare(changes, parts, false, ScriptCommitter.this.clusterLog);
			try {
				if (!changes.writes().isEmpty()) {
					ScriptCommitter.this.clusterLog.awaitReplicas(this.id, ScriptCommitter.this.replicas);
				}
			}
			finally {
				prepared.committed();
			}
		}

		@Override
		public Prepared prepare(Changes changes, DecisionLog log) {
			boolean idle = changes.isEmpty() && this.locks.heldSlots().isEmpty();
			List<SlotChanges> parts = idle ? List.of() : split(changes, true);
			return prepare(changes, parts, ScriptCommitter.this.scripts.transport().isKnownToEnforceSlots()
					&& parts.stream().anyMatch(SlotChanges::hasMessages), log);
		}

		@Override
		public void end() {
			this.locks.release();
		}

		private List<SlotChanges> split(Changes changes, boolean messagesInOneSlot) {
			try {
				ScriptCommitter.this.slots.findOut();
			}
			catch (NoAnswerException ex) {
				throw Outcomes.failed(this.id, ex);
			}
			List<Condition> conditions = new ArrayList<>(changes.conditions());
			Set<Bytes> drained = new HashSet<>(0);
			for (Condition condition : changes.conditions()) {
				if (condition.role() == Condition.Role.DRAIN && drained.add(condition.key())) {
					conditions.add(noParkedDrainOf(condition.key()));
				}
			}
			conditions.addAll(changes.overwritten().reads());
			return SlotChanges.split(ScriptCommitter.this.scripts.transport(), changes.writes(), conditions,
					this.locks.heldSlots(), messagesInOneSlot);
		}

		private Prepared prepare(Changes changes, List<SlotChanges> parts, boolean messagesInOneSlot, DecisionLog log) {
			return TwoPhaseCommit
				.prepare(ScriptCommitter.this.steps, this.id, this.locks, changes, parts, messagesInOneSlot, log)
				.decide();
		}

	}

}
