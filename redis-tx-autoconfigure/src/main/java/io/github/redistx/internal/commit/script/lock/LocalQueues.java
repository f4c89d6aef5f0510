package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import io.github.redistx.internal.commit.script.lock.LockRequest.Need;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.TransactionContext;
import org.jspecify.annotations.Nullable;

/**
 * This process' queues for locks. Each request costs Redis time in proportion to the
 * key's queue there, so of the waiters who want the same, only the first asks. The others
 * sleep here, with no place in Redis, until it is their turn.
 */
final class LocalQueues {

	/** For how long a queue counts on meeting another process again. */
	private static final Duration RIVALRY = Duration.ofSeconds(1);

	/** None of them is empty. They change under this object's lock. */
	private final Map<Wish, Queue> queues = new ConcurrentHashMap<>();

	boolean isEmpty() {
		return this.queues.isEmpty();
	}

	boolean has(Wish wish) {
		return this.queues.containsKey(wish);
	}

	/** Takes the last seat in a queue, which may be a new one. */
	synchronized Seat join(Wish wish, TransactionContext transaction, LocalWakeup wakeup) {
		Queue queue = this.queues.computeIfAbsent(wish, Queue::new);
		Seat seat = new Seat(queue, transaction, wakeup, queue.seats.isEmpty() ? State.FIRST : State.ASLEEP);
		queue.seats.add(seat);
		if (seat.state == State.ASLEEP) {
			queue.sleepersChanged();
		}
		return seat;
	}

	/**
	 * Starts a queue, unless there is one. This is for a waiter with a place in Redis,
	 * which would hold up others there if it slept.
	 */
	synchronized @Nullable Seat lead(Wish wish, TransactionContext transaction, LocalWakeup wakeup) {
		return has(wish) ? null : join(wish, transaction, wakeup);
	}

	/**
	 * What waiters have in common if the same holders are in their way and the same rules
	 * apply to them. None of them holds a lock on one of these keys.
	 *
	 * @param needs those on one key, or all those of a request
	 * @param keepsLocks whether they go on to hold what they are granted
	 * @param holdsOthers whether they hold other locks
	 */
	record Wish(Map<Need, Set<Bytes>> needs, boolean keepsLocks, boolean holdsOthers) {

		boolean excludesItsEquals() {
			return this.keepsLocks && this.needs.entrySet()
				.stream()
				.anyMatch((need) -> need.getKey().mode() == Lock.Mode.EXCLUSIVE || !need.getValue().isEmpty());
		}

		Bytes anyKey() {
			return this.needs.keySet().iterator().next().key();
		}

	}

	enum State {

		ASLEEP,

		/** It asks Redis. */
		FIRST,

		/** The way is clear for all, so the queue is gone. */
		DISMISSED,

		/** The holders wait for it. */
		DEADLOCKED

	}

	private static final class Queue {

		final Wish wish;

		final Set<Seat> seats = new LinkedHashSet<>();

		volatile long rivalryEnds = System.nanoTime();

		Queue(Wish wish) {
			this.wish = wish;
		}

		Seat first() {
			return this.seats.iterator().next();
		}

		/** The graph of waits hears of it from the first. */
		void sleepersChanged() {
			if (this.wish.holdsOthers() && first().blocked) {
				first().wakeup.ring();
			}
		}

	}

	/** One waiter's place in a queue. */
	final class Seat {

		private final Queue queue;

		private final TransactionContext transaction;

		private final LocalWakeup wakeup;

		private volatile State state;

		private volatile @Nullable LocalWakeup predecessor;

		private volatile boolean blocked;

		private Seat(Queue queue, TransactionContext transaction, LocalWakeup wakeup, State state) {
			this.queue = queue;
			this.transaction = transaction;
			this.wakeup = wakeup;
			this.state = state;
		}

		Wish wish() {
			return this.queue.wish;
		}

		State state() {
			return this.state;
		}

		/** The transaction that is first, or this one once it has left. */
		String firstId() {
			synchronized (LocalQueues.this) {
				return (this.queue.seats.contains(this) ? this.queue.first() : this).transaction.id();
			}
		}

		/**
		 * The one before it, which has got the lock, if it is enough to ask when that
		 * ends. Against another process' waiters it needs a place in Redis before then.
		 */
		@Nullable LocalWakeup holderToFollow() {
			return (System.nanoTime() - this.queue.rivalryEnds >= 0) ? this.predecessor : null;
		}

		/** Notes that the first has been refused. */
		void refused(boolean byAnotherProcess) {
			this.blocked = true;
			if (byAnotherProcess) {
				this.queue.rivalryEnds = System.nanoTime() + RIVALRY.toNanos();
			}
		}

		/** For the first: the owners of locks among the sleepers and their callers. */
		List<String> sleepingOwners() {
			List<String> owners = new ArrayList<>(0);
			if (wish().holdsOthers()) {
				synchronized (LocalQueues.this) {
					this.queue.seats.stream().skip(1).forEach((seat) -> owners.addAll(seat.owners()));
				}
			}
			return owners;
		}

		private List<String> owners() {
			List<String> owners = new ArrayList<>(this.transaction.suspended());
			owners.add(this.transaction.id());
			return owners;
		}

		/** For the first: ends the sleep of those that the holders wait for. */
		void expel(Set<String> deadlocked) {
			if (deadlocked.isEmpty()) {
				return;
			}
			synchronized (LocalQueues.this) {
				for (Seat seat : List.copyOf(this.queue.seats)) {
					if (seat != this && !Collections.disjoint(seat.owners(), deadlocked)) {
						this.queue.seats.remove(seat);
						seat.wake(State.DEADLOCKED);
					}
				}
			}
		}

		/**
		 * Gives up the seat.
		 * @param served whether nobody was in its way
		 */
		void leave(boolean served) {
			synchronized (LocalQueues.this) {
				Set<Seat> seats = this.queue.seats;
				if (!seats.remove(this)) {
					return;
				}
				if (served && !wish().excludesItsEquals()) {
					seats.forEach((seat) -> seat.wake(State.DISMISSED));
					seats.clear();
				}
				if (seats.isEmpty()) {
					LocalQueues.this.queues.remove(wish());
				}
				else if (this.state == State.FIRST) {
					this.queue.first().predecessor = served ? this.wakeup : null;
					this.queue.first().wake(State.FIRST);
				}
				else {
					this.queue.sleepersChanged();
				}
			}
		}

		private void wake(State next) {
			this.state = next;
			this.wakeup.ring();
		}

	}

}
