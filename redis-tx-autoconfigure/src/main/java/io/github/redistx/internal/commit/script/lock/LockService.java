package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.TransactionContext;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/** The lock owners of one process, who find each other here and have leases renewed. */
public final class LockService {

	private static final Log logger = LogFactory.getLog(LockService.class);

	private final Map<String, LeasedLocks> owners = new ConcurrentHashMap<>();

	/** For each slot, when this process has last had dead owners cleared away there. */
	private final Map<Integer, Long> sweptAt = new ConcurrentHashMap<>();

	private final LocalQueues queues = new LocalQueues();

	private final ScriptRunner scripts;

	private final Timing timing;

	private final Supplier<Monitor> monitor;

	private final Renewals renewals;

	private final Supplier<StalledOwners> stalledOwners;

	public LockService(ScriptRunner scripts, Timing timing, Supplier<Monitor> monitor,
			Supplier<StalledOwners> stalledOwners) {
		this.stalledOwners = stalledOwners;
		this.scripts = scripts;
		this.timing = timing;
		this.monitor = monitor;
		this.renewals = new Renewals(this::renewalsByPrimary, timing.lease().dividedBy(3));
	}

	public LeasedLocks begin(TransactionContext transaction) {
		return new LeasedLocks(transaction, this);
	}

	/** Starts a wait in the lines, which lasts so long at most. */
	public LineWait waitInLine(Duration limit) {
		return new LineWait(this, limit);
	}

	/** Frees a transaction's locks. If Redis is out of reach, they lapse. */
	public void release(String id, Collection<Integer> slots) {

		try {
			this.scripts.askAll(slots.stream()
				.map((slot) -> this.scripts.lease(slot, Duration.ZERO, List.of(Bytes.of(id))))
				.toList());
		}
		catch (RuntimeException ex) {
			logger.warn("Redis transaction " + id + " could not free its locks, which lapse within "
					+ this.timing.lease() + ": " + ex.getMessage());
		}
	}

	/** Resumes the renewals for the transactions that have stayed open through a stop. */
	public void start() {
		if (!this.owners.isEmpty()) {
			this.renewals.startIfStopped();
		}
	}

	/** Stops the renewals, until a start or until a transaction takes its first lock. */
	public void stop() {
		this.renewals.stop();
	}

	public void close() {
		this.renewals.close();
	}

	ScriptRunner scripts() {
		return this.scripts;
	}

	LocalQueues queues() {
		return this.queues;
	}

	Timing timing() {
		return this.timing;
	}

	StalledOwners stalledOwners() {
		return this.stalledOwners.get();
	}

	Monitor monitor() {
		return this.monitor.get();
	}

	/** True once in a lease for each slot. */
	boolean isSweepDue(int slot) {
		long now = System.nanoTime();
		Long last = this.sweptAt.get(slot);
		return (last == null) ? this.sweptAt.putIfAbsent(slot, now) == null
				: now - last > this.timing.lease().toNanos() && this.sweptAt.replace(slot, last, now);
	}

	void register(String id, LeasedLocks owner) {
		this.owners.put(id, owner);
		this.renewals.startIfStopped();
	}

	void unregister(String id) {
		this.owners.remove(id);
	}

	/** A transaction's wake-up, if it runs in this process and holds or awaits a lock. */
	@Nullable LocalWakeup find(String id) {
		LeasedLocks owner = this.owners.get(id);
		return (owner != null) ? owner.wakeup() : null;
	}

	/** Whether a suspended caller of the current thread has a lock in a key. */
	boolean holds(String caller, Bytes key) {
		LeasedLocks owner = this.owners.get(caller);
		return owner != null && owner.holds(key);
	}

	/** Makes a waiter of this process ask again now. */
	void wake(String id) {
		LocalWakeup wakeup = find(id);
		if (wakeup != null) {
			wakeup.ring();
		}
	}

	private Map<Object, Runnable> renewalsByPrimary() {
		Map<Integer, List<Bytes>> ids = new HashMap<>();
		this.owners.forEach((id, owner) -> owner.touchedSlots()
			.forEach((slot) -> ids.computeIfAbsent(slot, (any) -> new ArrayList<>()).add(Bytes.of(id))));
		return Stream
			.concat(ids.entrySet()
				.stream()
				.map((slot) -> this.scripts.lease(slot.getKey(), this.timing.lease(), slot.getValue())),
					this.owners.values().stream().flatMap((owner) -> owner.leases().renewals()))
			.collect(Collectors.groupingBy((request) -> this.scripts.transport().primaryOf(request.slot()),
					Collectors.collectingAndThen(Collectors.toList(), (requests) -> () -> renew(requests))));
	}

	private void renew(List<Request> requests) {
		try {
			this.scripts.askAll(requests);
		}
		catch (RuntimeException ex) {
			logger.warn("Could not renew the leases of open Redis transactions: " + ex.getMessage());
		}
	}

}
