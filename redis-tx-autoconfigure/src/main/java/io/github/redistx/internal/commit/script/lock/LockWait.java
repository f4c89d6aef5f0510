package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;

import io.github.redistx.internal.commit.script.lock.LocalQueues.Seat;
import io.github.redistx.internal.commit.script.lock.LocalQueues.State;
import io.github.redistx.internal.commit.script.lock.LocalQueues.Wish;
import io.github.redistx.internal.commit.script.lock.LockRequest.Need;
import io.github.redistx.internal.commit.script.lock.LockRequest.Purpose;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptResult.Status;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.TransactionContext;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.data.redis.RedisSystemException;

/**
 * One request for locks, up to a grant, a deadlock or a time-out. It waits first in one
 * of the {@link LocalQueues}, if others here want the same, and then in Redis.
 */
final class LockWait {

	private static final Log logger = LogFactory.getLog(LockWait.class);

	/** About the time for which a quick transaction keeps a lock. */
	private static final Duration TURN = Duration.ofNanos(500_000);

	/**
	 * A queue that stands still for longer than this may be part of a deadlock. One that
	 * moves is not worth telling Redis of.
	 */
	private static final Duration STANDSTILL = Duration.ofMillis(5);

	/**
	 * Well within the time for which the scripts remember a silent waiter. A rest that
	 * they allow is added to both.
	 */
	private static final Duration LONGEST_PAUSE = Duration.ofMillis(100);

	/** A sleeper wakes by itself only to check its transaction's time-out. */
	private static final Duration LONGEST_SLEEP = Duration.ofMillis(250);

	private static final String DEADLOCK = "waiting would be a deadlock. Retry it, or take the locks up front with RedisTransactions.lock(...).";

	private final LeasedLocks owner;

	private final TransactionContext transaction;

	private final LockService service;

	private final LocalWakeup wakeup;

	private final LockRequest wanted;

	private final Ask ask;

	private final long started = System.nanoTime();

	private @Nullable Seat seat;

	private long firstSince;

	private @Nullable Refusal last;

	private long lastProgress;

	private boolean hasWaited;

	LockWait(LeasedLocks owner, LockService service, LockRequest wanted, Ask ask) {
		this.owner = owner;
		this.transaction = owner.transaction();
		this.wakeup = owner.wakeup();
		this.service = service;
		this.wanted = wanted;
		this.ask = ask;
	}

	/** Gives the first answer that is no refusal. */
	ScriptResult run() {
		ScriptResult result = null;
		try {
			joinQueueIfAny();
			result = askInTurn(0, mayQueueLocally());
			while (result.status() == Status.BLOCKED) {
				this.hasWaited = true;
				Refusal refusal = Refusal.of(result);
				findSeat(refusal);
				if (refusal.ticket() != 0) {
					pause(refusal);
				}
				result = askInTurn(refusal.ticket(), refusal.ticket() == 0 && this.seat != null);
			}
			return result;
		}
		finally {
			if (this.hasWaited) {
				end(result != null && !Set.of(Status.BLOCKED, Status.LAPSED, Status.REFUSED).contains(result.status()));
			}
		}
	}

	private void end(boolean served) {
		leaveSeat(served);
		this.wakeup.setAwaited(null);
		this.owner.waited(since(this.started));
		if (!served) {
			// The holders may still run, so the edges could close a false cycle.
			this.owner.edges().withdraw();
		}
	}

	/**
	 * A guard learns of its rival's commit from its place in Redis, and an inner
	 * transaction that needs its caller's lock must hear that at once.
	 */
	private boolean mayQueueLocally() {
		return this.wanted.purpose() != Purpose.LOCK_OR_REFUSE && !this.service.timing().lockTimeout().isZero()
				&& !this.owner.callerHoldsAnyOf(this.wanted);
	}

	/** A newcomer that asked Redis could pass all who sleep here. */
	private void joinQueueIfAny() {
		LocalQueues queues = this.service.queues();
		if (queues.isEmpty() || !mayQueueLocally()) {
			return;
		}
		Wish wish = wishFor(this.wanted.needs());
		for (Map<Need, Set<Bytes>> needs : this.wanted.needsByKey().values()) {
			wish = (wish != null && queues.has(wish)) ? wish : wishFor(needs);
		}
		if (wish != null && queues.has(wish)) {
			this.hasWaited = true;
			this.seat = queues.join(wish, this.transaction, this.wakeup, this.started);
		}
	}

	/** Null if the waiters for these keys may be waiting for this transaction. */
	private @Nullable Wish wishFor(Map<Need, Set<Bytes>> needs) {
		boolean apart = needs.keySet().stream().map(Need::key).anyMatch(this.owner::holds);
		return apart ? null : new Wish(needs, this.wanted.purpose() != Purpose.COMMIT, this.owner.holdsAny());
	}

	/** Its sleepers must not wait for a key that they do not want. */
	private void findSeat(Refusal refusal) {
		if (!mayQueueLocally() || (this.seat != null && this.seat.wish().needs().equals(this.wanted.needs()))) {
			return;
		}
		Wish wish = wishFor(refusal.isOnlyKey() ? this.wanted.needsByKey().getOrDefault(refusal.key(), Map.of())
				: this.wanted.needs());
		if (this.seat != null && !this.seat.wish().equals(wish)) {
			leaveSeat(false);
		}
		if (this.seat == null && wish != null) {
			this.firstSince = System.nanoTime();
			LocalQueues queues = this.service.queues();
			this.seat = (refusal.ticket() != 0) ? queues.lead(wish, this.transaction, this.wakeup)
					: queues.join(wish, this.transaction, this.wakeup, this.started);
		}
	}

	private void leaveSeat(boolean served) {
		if (this.seat != null) {
			this.seat.leave(served);
			this.seat = null;
		}
	}

	private ScriptResult askInTurn(long ticket, boolean canStayOut) {
		if (this.seat != null && ticket == 0) {
			awaitTurn(this.seat);
		}
		long waited = this.hasWaited ? TimeUnit.NANOSECONDS.toMicros(System.nanoTime() - this.started) : 0;
		return this.ask.with((ticket != 0) ? ticket : -waited, canStayOut && this.seat == null);
	}

	private void awaitTurn(Seat seat) {
		Bytes key = seat.wish().anyKey();
		try {
			while (seat.state() == State.ASLEEP) {
				this.wakeup.sleep(shorter(timeLeft(key, seat.firstId()), LONGEST_SLEEP));
			}
			this.firstSince = System.nanoTime();
			LocalWakeup holder = seat.holderToFollow();
			while (holder != null && !holder.hasEnded() && !standsStill()) {
				this.wakeup.sleepBehind(holder, STANDSTILL.minus(since(this.firstSince)));
			}
		}
		catch (InterruptedException ex) {
			throw interrupted(key, ex);
		}
		if (seat.state() == State.DEADLOCKED) {
			throw lost(key, DEADLOCK);
		}
		if (seat.state() == State.DISMISSED) {
			this.seat = null;
		}
	}

	private boolean standsStill() {
		return since(this.firstSince).compareTo(STANDSTILL) >= 0;
	}

	/** Returns when it is worth asking again. */
	private void pause(Refusal now) {
		if (now.holders().stream().map(Bytes::text).anyMatch(this.transaction.suspended()::contains)) {
			throw lost(now.key(),
					"its own caller holds it, and is suspended until this transaction ends (REQUIRES_NEW)."
							+ " Use the key in only one of the two, or let the inner method join the outer transaction.");
		}
		if (!now.equals(this.last)) {
			this.last = now;
			this.lastProgress = System.nanoTime();
			logger.debug(LogMessage.format("Redis transaction %s waits behind %s for key '%s'", this.transaction.id(),
					now.ahead(), now.key()));
		}
		LocalWakeup local = this.service.find(now.ahead());
		if (this.seat != null) {
			this.seat.refused(!this.transaction.sharesProcessWith(now.ahead()));
		}
		boolean hasToldAll = !this.owner.holdsAny() || checkForDeadlock(now);
		Duration left = timeLeft(now.key(), now.ahead());
		this.wakeup.setAwaited(now.key());
		try {
			sleepAt(now, local, hasToldAll ? left : shorter(left, STANDSTILL));
		}
		catch (InterruptedException ex) {
			throw interrupted(now.key(), ex);
		}
	}

	/** Gives whether the graph of waits now knows of all the sleepers behind it. */
	private boolean checkForDeadlock(Refusal now) {
		List<TransactionContext> sleepers = (this.seat != null) ? this.seat.sleepers() : List.of();
		boolean tellsAll = sleepers.isEmpty() || standsStill();
		Set<String> losers = this.owner.edges().add(now.holders(), tellsAll ? sleepers : List.of());
		if (losers.contains(this.transaction.id())) {
			throw lost(now.key(), DEADLOCK);
		}
		if (this.seat != null && !losers.isEmpty()) {
			this.seat.expel(losers);
		}
		return tellsAll;
	}

	private Duration timeLeft(Bytes key, String ahead) {
		this.transaction.checkDeadline().run();
		Duration timeout = this.service.timing().lockTimeout();
		Duration left = timeout.minus(since(this.started));
		if (left.isNegative() || left.isZero()) {
			throw lost(key, "it is still behind transaction " + ahead + " after " + timeout.toMillis()
					+ " ms (redis.tx.lock-timeout).");
		}
		return left;
	}

	private void sleepAt(Refusal now, @Nullable LocalWakeup local, Duration left) throws InterruptedException {
		if (local != null) {
			follow(local, now.key(), shorter(left, LONGEST_PAUSE.plus(now.rest())));
		}
		else {
			// The longer a queue has stood still, the longer it is likely to. Time in a
			// moving one must not count, or each sleeper would delay those behind it.
			Duration pause = TURN.multipliedBy(now.waitersAhead() + 1).plus(since(this.lastProgress).dividedBy(4));
			this.wakeup.sleep(shorter(pause, shorter(left, LONGEST_PAUSE)));
		}
	}

	/**
	 * Sleeps beyond one pause only while the leader waits for the same key. A leader that
	 * has left the queue may go on without the lock, and its end then comes too late.
	 */
	private void follow(LocalWakeup leader, Bytes key, Duration most) throws InterruptedException {
		long start = System.nanoTime();
		while (!this.wakeup.sleepBehind(leader, shorter(most.minus(since(start)), LONGEST_PAUSE)) && leader.awaits(key)
				&& since(start).compareTo(most) < 0) {
			this.transaction.checkDeadline().run();
		}
	}

	private CannotAcquireLockException lost(Bytes key, String reason) {
		this.service.monitor().conflicted();
		return new CannotAcquireLockException(
				"Redis transaction " + this.transaction.id() + " cannot lock key '" + key + "': " + reason);
	}

	private RedisSystemException interrupted(Bytes key, InterruptedException cause) {
		Thread.currentThread().interrupt();
		return new RedisSystemException(
				"Redis transaction " + this.transaction.id() + " was interrupted while it waited for key '" + key + "'",
				cause);
	}

	private static Duration since(long nanos) {
		return Duration.ofNanos(System.nanoTime() - nanos);
	}

	private static Duration shorter(Duration one, Duration other) {
		return (one.compareTo(other) < 0) ? one : other;
	}

	/** Sends the script, with these two values in its request for locks. */
	interface Ask {

		ScriptResult with(long ticket, boolean canStayOut);

	}

	/** Where a waiter stands, as {@code lock-rules.lua} reports it. */
	private record Refusal(long ticket, Bytes key, String ahead, Set<Bytes> holders, long waitersAhead, Duration rest,
			boolean isOnlyKey) {

		static Refusal of(ScriptResult blocked) {
			return new Refusal(blocked.detail(0).asLong(), blocked.detail(1).asBytes(), blocked.detail(2).asText(),
					Set.copyOf(blocked.detail(3).asBytesList()), blocked.detail(4).asLong(),
					Duration.ofMillis(blocked.detail(5).asLong()), blocked.detail(6).asLong() == 1);
		}

	}

}
