package io.github.redistx.internal.lock;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.LongFunction;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Lock;
import io.github.redistx.internal.command.Reply;
import io.github.redistx.internal.command.Side;
import io.github.redistx.internal.commit.Identity;
import io.github.redistx.internal.commit.Locks;
import io.github.redistx.internal.lua.Packer;
import io.github.redistx.internal.lua.Program;
import io.github.redistx.internal.lua.Programs;
import io.github.redistx.internal.lua.Verdict;
import io.github.redistx.internal.redis.Answers;
import io.github.redistx.internal.redis.Request;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.ConcurrencyFailureException;

/**
 * One transaction's locks in Redis. They last until it ends, or until their lease lapses.
 */
public final class LeasedLocks implements Locks {

	private static final Set<Verdict.Status> GIVEN_UP = Set.of(Verdict.Status.BLOCKED, Verdict.Status.LAPSED,
			Verdict.Status.REFUSED);

	private final Identity transaction;

	private final LockService service;

	private final Programs programs;

	private final Alarm alarm = new Alarm();

	private final WaitEdges edges;

	/** Where a lock was granted. */
	private final Set<Integer> held = new HashSet<>();

	/** Where a lock or a place in a queue may be left. The renewing thread reads it. */
	private final Set<Integer> touched = ConcurrentHashMap.newKeySet();

	/** What need not be asked for again. If it has lapsed, the commit finds out. */
	private final Set<Lock> acquired = new HashSet<>();

	private boolean registered;

	LeasedLocks(Identity transaction, LockService service) {
		this.transaction = transaction;
		this.service = service;
		this.programs = service.programs();
		this.edges = new WaitEdges(transaction, service);
	}

	@Override
	public boolean areReal() {
		return true;
	}

	@Override
	public List<Reply> acquire(List<Lock> locks, List<Request> reads) {
		NavigableMap<Integer, Needs> bySlot = new TreeMap<>();
		for (Lock lock : locks) {
			if (!this.acquired.contains(lock) && !this.acquired.contains(Lock.on(lock.key(), Lock.Mode.EXCLUSIVE))) {
				bySlot.computeIfAbsent(slotOf(lock.key()), (slot) -> new Needs()).add(lock, false);
			}
		}
		// Only within a slot does a read that is sent behind a script also run behind it.
		boolean together = bySlot.size() == 1;
		Call call = new Call(Program.LOCK, List.of(), List.of());
		bySlot.forEach((slot, needs) -> {
			call.run(slot, needs, together ? reads : List.of()).orThrow();
			granted(slot);
		});
		this.acquired.addAll(locks);
		return (together || reads.isEmpty()) ? call.replies : this.programs.transport().ask(reads).replies();
	}

	@Override
	public Attempt acquireFree(Lock lock, List<Request> reads) {
		int slot = slotOf(lock.key());
		Call call = new Call(Program.LOCK, List.of(), List.of(Bytes.of("skip")));
		Verdict verdict = call.run(slot, new Needs().add(lock, false), reads).orThrow();
		granted(slot);
		return new Attempt(Set.copyOf(verdict.detail(0).asBytesList()), call.replies);
	}

	@Override
	public Claim claim(Bytes key, Side side, long count, List<Request> reads) {
		int slot = slotOf(key);
		boolean untouched = !this.touched.contains(slot);
		Call call = new Call(Program.CLAIM, List.of(key), List.of(Bytes.of(side.name()), Bytes.of(count)));
		Verdict verdict = call.run(slot, new Needs().add(Lock.on(key, Lock.Mode.LIST), false), reads);
		if (verdict.status() == Verdict.Status.REFUSED && verdict.error().startsWith("WRONGTYPE")) {
			return new Claim(verdict.detail(0), verdict.detail(0), call.replies);
		}
		List<Reply> elements = side.orient(verdict.orThrow().detail(0).items());
		if (!elements.isEmpty()) {
			granted(slot);
		}
		else if (untouched && call.leftNoTrace()) {
			forget(slot);
		}
		return new Claim(Reply.array(elements), verdict.detail(1), call.replies);
	}

	/**
	 * Runs a script that follows {@code lock-rules.lua} again and again, until nobody is
	 * in its way.
	 * @param script sends the script with the given request for locks
	 * @throws ConcurrencyFailureException after a deadlock, a time-out or a lapsed lease
	 */
	public Verdict whenFree(int slot, Needs needs, Function<Bytes, Verdict> script) {
		Verdict verdict = script.apply(request(slot, needs, 0));
		if (verdict.status() == Verdict.Status.BLOCKED) {
			touch(slot);
			verdict = await(verdict, (ticket) -> script.apply(request(slot, needs, ticket)));
		}
		if (verdict.status() == Verdict.Status.LAPSED) {
			this.service.monitor().conflicted();
			throw new CannotAcquireLockException("Redis transaction " + this.transaction.id()
					+ " has lost its locks: Redis has restarted, or this process was silent for longer than redis.tx.lease.");
		}
		return verdict;
	}

	private Verdict await(Verdict blocked, LongFunction<Verdict> askAgain) {
		LockWait wait = new LockWait(this.transaction, this.service, this.alarm, holdsAny() ? this.edges : null);
		Verdict verdict = blocked;
		try {
			while (verdict.status() == Verdict.Status.BLOCKED) {
				wait.pause(verdict);
				verdict = askAgain.apply(verdict.detail(0).asLong());
			}
			return verdict;
		}
		finally {
			this.alarm.setAwaited(null);
			this.service.monitor().waitedForLock(wait.duration());
			if (GIVEN_UP.contains(verdict.status())) {
				// The holders may still run, so the edges could close a cycle that is
				// none.
				this.edges.withdraw();
			}
		}
	}

	public Set<Integer> heldSlots() {
		return Collections.unmodifiableSet(this.held);
	}

	/** Notes that a script may leave something in the slot's lock table. */
	public void touch(int slot) {
		if (!this.registered) {
			this.registered = true;
			this.service.register(this.transaction.id(), this);
		}
		this.touched.add(slot);
	}

	public void granted(int slot) {
		this.held.add(slot);
	}

	/**
	 * The slot's locks are gone, or must outlive this transaction until it is applied.
	 */
	public void forget(int slot) {
		this.touched.remove(slot);
	}

	public void release() {
		if (this.registered) {
			this.service.release(this.transaction.id(), this.touched);
			this.touched.clear();
			this.service.unregister(this.transaction.id());
			this.alarm.end();
			this.edges.withdraw();
		}
	}

	Set<Integer> touchedSlots() {
		return this.touched;
	}

	Alarm alarm() {
		return this.alarm;
	}

	/** Whether anybody can be waiting for this transaction's thread. */
	private boolean holdsAny() {
		return !this.held.isEmpty() || !this.transaction.suspended().isEmpty();
	}

	private Bytes request(int slot, Needs needs, long ticket) {
		Packer packer = new Packer().array(6)
			.add(this.transaction.id())
			.add((double) this.service.timing().lease().toMillis());
		needs.packInto(packer.add(this.held.contains(slot)).add(holdsAny()).add((double) ticket));
		return packer.pack();
	}

	private int slotOf(Bytes key) {
		return this.programs.transport().slotOf(key);
	}

	/** A script that takes locks, with reads behind it in the same round trip. */
	private final class Call {

		private final Program program;

		private final List<Bytes> keys;

		private final List<Bytes> args;

		private List<Reply> replies = List.of();

		private int copies;

		Call(Program program, List<Bytes> keys, List<Bytes> args) {
			this.program = program;
			this.keys = keys;
			this.args = args;
		}

		Verdict run(int slot, Needs needs, List<Request> reads) {
			touch(slot);
			return whenFree(slot, needs, (request) -> {
				List<Bytes> all = new ArrayList<>(this.args);
				all.add(0, request);
				List<Request> requests = new ArrayList<>(reads);
				requests.add(0, LeasedLocks.this.programs.request(this.program, slot, this.keys, all));
				Answers answers = LeasedLocks.this.programs.transport().ask(requests);
				this.copies += answers.inDoubt() ? 2 : 1;
				this.replies = answers.replies().subList(1, requests.size());
				return Verdict.of(answers.replies().get(0));
			});
		}

		/** Whether the last verdict is all that ever happened. */
		boolean leftNoTrace() {
			return this.copies == 1;
		}

	}

}
