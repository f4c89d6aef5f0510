package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.view.Views;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;

/**
 * All that a transaction's commands have left for its commit, and the view in which it
 * sees that. The parts that few transactions need are made on demand.
 */
final class PendingChanges {

	private final String id;

	private final WorkspaceRules rules;

	private final WorkspaceServices services;

	private final Transport transport;

	private final Locks locks;

	private final WriteSet writeSet;

	private final DeferredWrites deferredWrites = new DeferredWrites();

	private final Watches watches;

	private final Journal journal = new Journal();

	private final Drains drains = new Drains(this.journal);

	private final OverwrittenReads overwrittenReads = new OverwrittenReads();

	private @Nullable Simulator simulator;

	private @Nullable CacheOverlay cache;

	private @Nullable LeasedKeys leasedKeys;

	private @Nullable ExpiringKeys expiringKeys;

	private @Nullable StreamReservations reservations;

	PendingChanges(String id, WorkspaceRules rules, WorkspaceServices services, Locks locks) {
		this.id = id;
		this.rules = rules;
		this.services = services;
		this.transport = services.transport;
		this.locks = locks;

		this.writeSet = new WriteSet(rules);
		this.watches = new Watches(this.transport);
	}

	WriteSet writeSet() {
		return this.writeSet;
	}

	Watches watches() {
		return this.watches;
	}

	Drains drains() {
		return this.drains;
	}

	OverwrittenReads overwrittenReads() {
		return this.overwrittenReads;
	}

	Simulator simulator() {
		if (this.simulator == null) {
			this.simulator = new Simulator(this.services, this.locks, this.rules.repeatable());
		}
		return this.simulator;
	}

	CacheOverlay cache() {
		if (this.cache == null) {
			this.cache = new CacheOverlay(this.deferredWrites, simulator().views(), this.journal);
		}
		return this.cache;
	}

	LeasedKeys leasedKeys() {
		if (this.leasedKeys == null) {
			this.leasedKeys = new LeasedKeys(simulator(), this.locks.leases());
		}
		return this.leasedKeys;
	}

	ExpiringKeys expiringKeys() {
		if (this.expiringKeys == null) {
			this.expiringKeys = new ExpiringKeys(simulator(), this.transport, this.journal);
		}
		return this.expiringKeys;
	}

	StreamReservations reservations() {
		if (this.reservations == null) {
			this.reservations = new StreamReservations(this, this.locks.areReal());
		}
		return this.reservations;
	}

	/**
	 * The conditions of a scan or a pop would not show an addition, so all of a key is
	 * checked if the transaction drains it.
	 */
	void captureIfDrained(AdmittedCommand call) {
		if (!this.drains.concern(call)) {
			return;
		}
		for (Bytes key : call.keys()) {
			Bytes origin = simulator().look((keyspace) -> keyspace.originOf(key));
			if (origin != null && this.drains.capture(origin)) {
				this.writeSet.observe(this.watches.capture(origin).subList(1, 2));
			}
		}
	}

	void record(KeyPolicy policy, List<Write> writes, List<Condition> conditions) {
		List<Write> all = (this.cache != null) ? this.cache.takeOver(writes) : writes;
		if (policy == KeyPolicy.BEST_EFFORT) {
			this.writeSet.recordBestEffort(all);
		}
		else {
			this.writeSet.record(all, conditions);
		}
	}

	/** Records a write that reaches the view only when that is needed. */
	void defer(AdmittedCommand call) {
		reveal(call);
		record(call.policy(), call.writes(), List.of());
		this.deferredWrites.add(call.command(), call.policy().isData());
	}

	/** Brings the view up to date for a command. */
	void catchUpFor(AdmittedCommand call, boolean prefetch) {
		reveal(call);
		if (this.deferredWrites.concerns(call.spec(), call.command())) {
			catchUp(prefetch);
		}
	}

	void reveal(AdmittedCommand call) {
		if (this.cache != null) {
			this.cache.reveal(call.keys());
		}
	}

	/**
	 * Lets the cache's clears reach the keys in a listing, and says whether it has any.
	 */
	boolean revealAmong(Reply listing) {
		if (this.cache == null) {
			return false;
		}
		this.cache.reveal(listing.leaves().stream().filter(Reply.Bulk.class::isInstance).map(Reply::asBytes).toList());
		catchUp(false);
		return true;
	}

	void catchUp(boolean prefetch) {
		this.deferredWrites.catchUp(simulator(), prefetch);
	}

	boolean hasWritten(Bytes key) {
		return (this.simulator != null && this.simulator.views().contains(key))
				|| this.deferredWrites.keys().contains(key);
	}

	boolean hasWrites() {
		return !this.writeSet.writes().isEmpty() || !this.writeSet.bestEffort().isEmpty()
				|| (this.leasedKeys != null && !this.leasedKeys.isEmpty());
	}

	void forgetLookups() {
		if (this.simulator != null) {
			this.simulator.fetcher().forgetAll();
		}
	}

	/**
	 * Gives the action that undoes what follows. Locks stay until the end, but leases go.
	 */
	Runnable savepoint() {
		Views views = simulator().views();
		int viewsMark = views.savepoint();
		WriteSet.Mark writeSetMark = this.writeSet.mark();
		DeferredWrites.Mark deferredMark = this.deferredWrites.mark();
		int journalMark = this.journal.mark();
		Map<Bytes, LeasedKeys.Held> leased = (this.leasedKeys != null) ? this.leasedKeys.mark() : Map.of();
		return () -> {
			views.rollBackTo(viewsMark);
			this.writeSet.rollBackTo(writeSetMark);
			this.deferredWrites.rollBackTo(deferredMark);
			this.journal.rollBackTo(journalMark);
			if (this.leasedKeys != null) {
				this.leasedKeys.rollBackTo(leased);
			}
		};
	}

	/** Like {@link #savepoint}, before commands whose replies nobody may come to see. */
	Runnable tentativeSavepoint() {
		Runnable changes = savepoint();
		Runnable observations = this.writeSet.observationsMark();
		return () -> {
			changes.run();
			observations.run();
		};
	}

	/**
	 * Returns to a savepoint, unless a limit is passed: then the commit must still fail.
	 */
	void undoUnlessOverLimit(Runnable undo) {
		if (this.writeSet.isWithinLimits()) {
			undo.run();
		}
	}

	/** Whether keys have expired since this was last asked, which changes the commit. */
	boolean findExpiredKeys() {
		try {
			return this.expiringKeys != null && this.expiringKeys.findExpired();
		}
		catch (DataAccessException ex) {
			throw Outcomes.failed(this.id, ex);
		}
	}

	Changes changes(Consumer<Condition> onLostUpdate) {
		this.writeSet.checkLimits();
		// What a deferred write does to an expiry is known only at the commit.
		boolean untried = this.deferredWrites.wasUsed();
		List<Write> writes = (this.simulator == null || untried) ? this.writeSet.writes()
				: this.simulator.withExpiriesLast(this.writeSet.writes());
		List<Condition> conditions = this.watches.addTo(this.drains.withRoles(this.writeSet.conditions(), writes));
		if (this.reservations != null) {
			Set<Condition> all = new LinkedHashSet<>(conditions);
			writes = this.reservations.applyTo(writes, all);
			conditions = List.copyOf(all);
		}
		if (this.expiringKeys != null && this.expiringKeys.anyHasExpired()) {
			catchUp(true);
			writes = new ArrayList<>(writes);
			conditions = new ArrayList<>(conditions);
			this.expiringKeys.amend(writes, conditions);
		}
		Changes.Overwritten overwritten = new Changes.Overwritten(this.overwrittenReads.replacedBy(writes),
				onLostUpdate);
		Runnable dryRun = dryRunOf(writes, untried);
		return (this.leasedKeys == null) ? new Changes(writes, conditions, dryRun, overwritten) : new Changes(
				this.leasedKeys.addKept(writes), this.leasedKeys.addHeld(conditions), dryRun, overwritten);
	}

	private Runnable dryRunOf(List<Write> writes, boolean untried) {
		return () -> {
			if (DryRun.isNeeded(writes, untried)) {
				DryRun.run(this.id, writes, this.services);
			}
		};
	}

	List<BestEffortWrite> bestEffortWrites() {
		List<Write> writes = (this.expiringKeys != null) ? this.expiringKeys.withoutOverdue(this.writeSet.bestEffort())
				: this.writeSet.bestEffort();
		return writes.isEmpty() ? List.of() : new DirectSender(this.transport).asBestEffort(writes);
	}

}
