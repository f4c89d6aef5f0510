package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.commit.script.lock.LockRequest.Purpose;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.transport.Answers;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.ConcurrencyFailureException;

/** One transaction's locks in Redis. They last until it ends or their lease lapses. */
public final class LeasedLocks implements Locks {

	private final TransactionContext transaction;

	private final LockService service;

	private final ScriptRunner scripts;

	private final LocalWakeup wakeup = new LocalWakeup();

	private final WaitEdges edges;

	/** Where a lock was granted. */
	private final Set<Integer> held = new HashSet<>();

	/** Where a lock or a place in a queue may be left. The renewing thread reads it. */
	private final Set<Integer> touched = ConcurrentHashMap.newKeySet();

	/** What need not be asked for again. If it has lapsed, the commit finds out. */
	private final Set<Lock> acquired = new HashSet<>();

	/** The keys in which it may have a lock. */
	private final Set<Bytes> keys = new HashSet<>();

	private boolean registered;

	private final KeyLeases leases;

	private int waits;

	/** Numbers the requests with guards, so that a new try is not taken for a repeat. */
	private int guarded;

	LeasedLocks(TransactionContext transaction, LockService service) {
		this.transaction = transaction;
		this.service = service;
		this.scripts = service.scripts();
		this.edges = new WaitEdges(transaction, service);
		this.leases = new KeyLeases(transaction, service, this::register);
	}

	@Override
	public boolean areReal() {
		return true;
	}

	@Override
	public boolean areHeld() {
		return !this.held.isEmpty() || this.leases.areHeld();
	}

	@Override
	public int waits() {
		return this.waits;
	}

	@Override
	public KeyLeases leases() {
		return this.leases;
	}

	@Override
	public Attempt acquireWithGuards(List<Lock> locks, Set<Bytes> guards, List<Request> reads) {
		NavigableMap<Integer, LockRequest> bySlot = new TreeMap<>();
		for (Lock lock : locks) {
			if (!this.acquired.contains(lock) && !this.acquired.contains(Lock.on(lock.key(), Lock.Mode.EXCLUSIVE))) {
				bySlot
					.computeIfAbsent(slotOf(lock.key()),
							(slot) -> new LockRequest(guards.isEmpty() ? Purpose.LOCK : Purpose.LOCK_OR_REFUSE))
					.add(lock);
			}
		}
		// Only within a slot does a read that is sent behind a script also run behind it.
		boolean together = bySlot.size() == 1;
		Call call = new Call(LuaScript.LOCK, List.of(), guards.isEmpty() ? List.of()
				: List.of(Bytes.of("guard"), Bytes.of(++this.guarded), new MessagePacker().addAll(guards).pack()));
		Set<Bytes> late = new HashSet<>(0);
		bySlot.forEach((slot, wanted) -> {
			call.run(slot, wanted, together ? reads : List.of())
				.orThrow()
				.details()
				.forEach((keys) -> late.addAll(keys.asBytesList()));
			granted(slot);
		});
		this.acquired
			.addAll(late.isEmpty() ? locks : locks.stream().filter((lock) -> !late.contains(lock.key())).toList());
		return new Attempt(late,
				(together || reads.isEmpty()) ? call.replies : this.scripts.transport().ask(reads).replies());
	}

	@Override
	public Attempt acquireFree(Lock lock, List<Request> reads) {
		int slot = slotOf(lock.key());
		Call call = new Call(LuaScript.LOCK, List.of(), List.of(Bytes.of("skip")));
		ScriptResult result = call.run(slot, new LockRequest(Purpose.LOCK_OR_REFUSE).add(lock), reads).orThrow();
		granted(slot);
		return new Attempt(Set.copyOf(result.detail(0).asBytesList()), call.replies);
	}

	@Override
	public Claim claim(Bytes key, Side side, long count, List<Request> reads) {
		int slot = slotOf(key);
		boolean untouched = !this.touched.contains(slot);
		Call call = new Call(LuaScript.CLAIM, List.of(key), List.of(Bytes.of(side.name()), Bytes.of(count)));
		ScriptResult result = call.run(slot, new LockRequest(Purpose.LOCK).add(Lock.on(key, Lock.Mode.LIST)), reads);
		if (result.status() == ScriptResult.Status.REFUSED && result.error().startsWith("WRONGTYPE")) {
			return new Claim(result.detail(0), result.detail(0), call.replies);
		}
		List<Reply> elements = side.orient(result.orThrow().detail(0).items());
		if (!elements.isEmpty()) {
			granted(slot);
		}
		else if (untouched && call.leftNoTrace()) {
			forget(slot);
		}
		return new Claim(Reply.array(elements), result.detail(1), call.replies);
	}

	/**
	 * Runs a script that follows {@code lock-rules.lua} again and again, until nobody is
	 * in its way.
	 * @param script sends the script with the given request for locks
	 * @throws ConcurrencyFailureException after a deadlock, a time-out or a lapsed lease
	 */
	public ScriptResult whenFree(int slot, LockRequest wanted, Function<Bytes, ScriptResult> script) {
		ScriptResult result = new LockWait(this, this.service, wanted, (ticket, canStayOut) -> {
			ScriptResult answer = askPastOrphans(slot,
					(vigilance) -> script.apply(request(slot, wanted, ticket, canStayOut, vigilance)));
			if (answer.status() == ScriptResult.Status.BLOCKED) {
				touch(slot);
			}
			return answer;
		}).run();
		if (result.status() == ScriptResult.Status.LAPSED) {
			throw lapsed();
		}
		return result;
	}

	/** An orphan that cannot be cleared away yet counts as a living holder. */
	private ScriptResult askPastOrphans(int slot, Function<Vigilance, ScriptResult> script) {
		ScriptResult result = script.apply(this.service.isSweepDue(slot) ? Vigilance.SWEEP : Vigilance.ORPHANS);
		if (result.status() != ScriptResult.Status.ORPHANS) {
			return result;
		}
		StalledOwners stalled = this.service.stalledOwners();
		result.detail(0).items().forEach((met) -> stalled.clear(Lease.of(slot, met)));
		stalled.clearLater(result.detail(1).items().stream().map((swept) -> Lease.of(slot, swept)).toList());
		return script.apply(Vigilance.NONE);
	}

	/**
	 * Like {@link #whenFree}, for a script that may then have to wait for its turn in
	 * {@code lines.lua}. That outlasts a dead process' place even where locks are not
	 * waited for.
	 */
	public ScriptResult inTurn(int slot, LockRequest wanted, Function<Bytes, ScriptResult> script) {
		ScriptResult result = whenFree(slot, wanted, script);
		if (result.status() == ScriptResult.Status.BEHIND) {
			touch(slot);
			granted(slot);
			this.keys.addAll(wanted.keys());
			Timing timing = this.service.timing();
			LineWait wait = this.service
				.waitInLine(Collections.max(List.of(timing.lockTimeout(), timing.resolveTimeout())));
			do {
				this.transaction.checkDeadline().run();
				wait.pause(this.transaction.id(), slot, result);
				result = whenFree(slot, wanted, script);
			}
			while (result.status() == ScriptResult.Status.BEHIND);
		}
		return result;
	}

	/**
	 * Counts the conflict of a transaction whose lease is gone, and gives what its caller
	 * is told.
	 */
	public CannotAcquireLockException lapsed() {
		this.service.monitor().conflicted();
		return Outcomes.lockLost(this.transaction.id(), null,
				"has lost its locks: Redis has restarted, or this process was silent for longer than redis.tx.lease.");
	}

	void waited(Duration time) {
		this.waits++;
		this.service.monitor().waitedForLock(time);
	}

	public Set<Integer> heldSlots() {
		return Collections.unmodifiableSet(this.held);
	}

	/** Notes that a script may leave something in the slot's lock table. */
	public void touch(int slot) {
		register();
		this.touched.add(slot);
	}

	private void register() {
		if (!this.registered) {
			this.registered = true;
			this.service.register(this.transaction.id(), this);
		}
	}

	public void granted(int slot) {
		this.held.add(slot);
	}

	/** The slot's locks are gone, or must stay until the transaction is applied. */
	public void forget(int slot) {
		this.touched.remove(slot);
	}

	public void release() {
		if (this.registered) {
			this.service.release(this.transaction.id(), this.touched);
			this.touched.clear();
			this.leases.release();
			this.service.unregister(this.transaction.id());
			this.wakeup.end();
			this.edges.withdraw();
		}
	}

	Set<Integer> touchedSlots() {
		return this.touched;
	}

	LocalWakeup wakeup() {
		return this.wakeup;
	}

	TransactionContext transaction() {
		return this.transaction;
	}

	WaitEdges edges() {
		return this.edges;
	}

	/** Whether anybody can be waiting for this transaction's thread. */
	boolean holdsAny() {
		return !this.held.isEmpty() || !this.transaction.suspended().isEmpty();
	}

	boolean holds(Bytes key) {
		return this.keys.contains(key);
	}

	boolean callerHoldsAnyOf(LockRequest wanted) {
		for (String caller : this.transaction.suspended()) {
			if (wanted.keys().stream().anyMatch((key) -> this.service.holds(caller, key))) {
				return true;
			}
		}
		return false;
	}

	/** The request of {@code lock-rules.lua}. */
	private Bytes request(int slot, LockRequest wanted, long ticket, boolean canStayOut, Vigilance vigilance) {
		MessagePacker packer = new MessagePacker().add(this.transaction.id())
			.add((double) this.service.timing().lease().toMillis())
			.add(this.held.contains(slot));
		wanted.shortcut().packInto(packer, this.transaction.id(), ticket <= 0 && vigilance != Vigilance.SWEEP);
		return packer.add(holdsAny())
			.add((double) ticket)
			.add(canStayOut)
			.add((double) vigilance.level)
			.add(wanted.packNeeds())
			.pack();
	}

	private int slotOf(Bytes key) {
		return this.scripts.transport().enforcedSlotOf(key);
	}

	/** What a request wants to hear of orphans. */
	private enum Vigilance {

		NONE(0), ORPHANS(1), SWEEP(2);

		private final int level;

		Vigilance(int level) {
			this.level = level;
		}

	}

	/** A script that takes locks, with reads behind it in the same round trip. */
	private final class Call {

		private final LuaScript program;

		private final List<Bytes> keys;

		private final List<Bytes> args;

		private List<Reply> replies = List.of();

		private int copies;

		Call(LuaScript program, List<Bytes> keys, List<Bytes> args) {
			this.program = program;
			this.keys = keys;
			this.args = args;
		}

		ScriptResult run(int slot, LockRequest wanted, List<Request> reads) {
			touch(slot);
			ScriptResult result = whenFree(slot, wanted, (request) -> {
				List<Bytes> all = new ArrayList<>(this.args);
				all.add(0, request);
				List<Request> requests = new ArrayList<>(reads);
				requests.add(0, LeasedLocks.this.scripts.request(this.program, slot, this.keys, all));
				Answers answers = LeasedLocks.this.scripts.transport().ask(requests);
				this.copies += answers.inDoubt() ? 2 : 1;
				this.replies = answers.replies().subList(1, requests.size());
				return ScriptResult.of(answers.replies().get(0));
			});
			LeasedLocks.this.keys.addAll(wanted.keys());
			return result;
		}

		/** Whether the last result is all that ever happened. */
		boolean leftNoTrace() {
			return this.copies == 1;
		}

	}

}
