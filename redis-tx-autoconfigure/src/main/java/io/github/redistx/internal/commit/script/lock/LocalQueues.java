package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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

	/**
	 * Takes a seat in a queue, which may be a new one.
	 * @param since when the wait began, by {@link System#nanoTime}
	 */
	synchronized Seat join(Wish wish, TransactionContext transaction, LocalWakeup wakeup, long since) {
		Queue queue = this.queues.computeIfAbsent(wish, Queue::new);
		Seat seat = new Seat(queue, transaction, wakeup, since);
		if (queue.first == null) {
			queue.first = seat;
			seat.state = State.FIRST;
		}
		else {
			queue.addSleeper(seat);
		}
		return seat;
	}

	/** Starts a queue, unless there is one. */
	synchronized @Nullable Seat lead(Wish wish, TransactionContext transaction, LocalWakeup wakeup) {
		return has(wish) ? null : join(wish, transaction, wakeup, System.nanoTime());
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

		/** In the order of their arrival. */
		final List<Seat> sleepers = new ArrayList<>();

		@Nullable Seat first;

		volatile long rivalryEnds = System.nanoTime();

		Queue(Wish wish) {
			this.wish = wish;
		}

		/** One that has been dismissed in vain gets its old place back. */
		void addSleeper(Seat seat) {
			int place = this.sleepers.size();
			while (place > 0 && this.sleepers.get(place - 1).since - seat.since > 0) {
				place--;
			}
			this.sleepers.add(place, seat);
			sleepersChanged();
		}

		/** The graph of waits hears of it from the first. */
		void sleepersChanged() {
			if (this.wish.holdsOthers() && this.first != null && this.first.blocked) {
				this.first.wakeup.ring();
			}
		}

	}

	/** One waiter's place in a queue. */
	final class Seat {

		private final Queue queue;

		private final TransactionContext transaction;

		private final LocalWakeup wakeup;

		private final long since;

		private volatile State state = State.ASLEEP;

		private volatile @Nullable LocalWakeup predecessor;

		private volatile boolean blocked;

		private Seat(Queue queue, TransactionContext transaction, LocalWakeup wakeup, long since) {
			this.queue = queue;
			this.transaction = transaction;
			this.wakeup = wakeup;
			this.since = since;
		}

		Wish wish() {
			return this.queue.wish;
		}

		State state() {
			return this.state;
		}

		/** The transaction that is first, or this one if the queue is gone. */
		String firstId() {
			synchronized (LocalQueues.this) {
				return Objects.requireNonNullElse(this.queue.first, this).transaction.id();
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

		List<TransactionContext> sleepers() {
			synchronized (LocalQueues.this) {
				return this.queue.sleepers.stream().map((seat) -> seat.transaction).toList();
			}
		}

		/** Ends the sleep of those that the holders wait for. */
		void expel(Set<String> deadlocked) {
			synchronized (LocalQueues.this) {
				for (Seat seat : List.copyOf(this.queue.sleepers)) {
					if (deadlocked.contains(seat.transaction.id())) {
						this.queue.sleepers.remove(seat);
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
				if (this.state == State.FIRST) {
					handOver(served);
				}
				else if (this.queue.sleepers.remove(this)) {
					this.queue.sleepersChanged();
				}
			}
		}

		private void handOver(boolean served) {
			List<Seat> sleepers = this.queue.sleepers;
			if (served && !wish().excludesItsEquals()) {
				sleepers.forEach((seat) -> seat.wake(State.DISMISSED));
				sleepers.clear();
			}
			if (sleepers.isEmpty()) {
				this.queue.first = null;
				LocalQueues.this.queues.remove(wish());
				return;
			}
			Seat next = sleepers.remove(0);
			this.queue.first = next;
			next.predecessor = served ? this.wakeup : null;
			next.wake(State.FIRST);
		}

		private void wake(State next) {
			this.state = next;
			this.wakeup.ring();
		}

	}

}
