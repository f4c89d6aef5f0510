package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

import io.github.redistx.internal.commit.script.lock.LocalQueues.Seat;
import io.github.redistx.internal.commit.script.lock.LocalQueues.State;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptResult.Status;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Outcomes;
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

	/** So many cost too little to wait for a standstill. */
	private static final int FEW_SLEEPERS = 16;

	/**
	 * Well within the time for which the scripts remember a silent waiter. A rest that
	 * they allow is added to both.
	 */
	private static final Duration LONGEST_PAUSE = Duration.ofMillis(100);

	/** A sleeper wakes by itself only to check its transaction's time-out. */
	private static final Duration LONGEST_SLEEP = Duration.ofMillis(250);

	private static final Set<Status> GIVEN_UP = Set.of(Status.BLOCKED, Status.LAPSED, Status.REFUSED);

	private static final String DEADLOCK = "waiting would be a deadlock. Retry it, or take the locks up front with RedisTransactions.lock(...).";

	private final LeasedLocks owner;

	private final TransactionContext transaction;

	private final LockService service;

	private final LocalWakeup wakeup;

	private final Ask ask;

	private final long started = System.nanoTime();

	private final Seating seating;

	/** Since when it is the one that asks. */
	private long firstSince = this.started;

	private @Nullable Standing last;

	private long lastProgress;

	private boolean hasWaited;

	LockWait(LeasedLocks owner, LockService service, LockRequest wanted, Ask ask) {
		this.owner = owner;
		this.transaction = owner.transaction();
		this.wakeup = owner.wakeup();
		this.service = service;
		this.seating = new Seating(owner, service, wanted, this.started);
		this.ask = ask;
	}

	/** Gives the first answer that is no refusal. */
	ScriptResult run() {
		ScriptResult result = null;
		try {
			this.seating.joinIfQueued();
			result = askInTurn(this.seating.isPossible());
			while (result.status() == Status.BLOCKED) {
				this.hasWaited = true;
				Standing standing = Standing.of(result);
				this.seating.refusedAt(standing.isOnlyKey() ? standing.key() : null, standing.hasPlace());
				if (standing.hasPlace()) {
					pause(standing, this.seating.seat());
					result = this.ask.with(standing.ticket(), false);
				}
				else {
					result = askInTurn(false);
				}
			}
			return result;
		}
		finally {
			if (this.hasWaited) {
				end(result != null && !GIVEN_UP.contains(result.status()));
			}
		}
	}

	private void end(boolean served) {
		this.wakeup.setAwaited(null);
		this.seating.leave(served);
		this.owner.waited(since(this.started));
		if (!served) {
			// The holders may still run, so the edges could close a false cycle.
			this.owner.edges().withdraw();
		}
	}

	/** Asks without a place in Redis, and with a seat only once that is the first. */
	private ScriptResult askInTurn(boolean canStayOut) {
		Seat seat = this.seating.seat();
		if (seat != null) {
			this.hasWaited = true;
			awaitTurn(seat);
		}
		long waited = this.hasWaited ? TimeUnit.NANOSECONDS.toMicros(System.nanoTime() - this.started) : 0;
		return this.ask.with(-waited, (seat != null) ? seat.state() == State.DISMISSED : canStayOut);
	}

	private void awaitTurn(Seat seat) {
		Bytes key = seat.wish().anyKey();
		this.wakeup.setAwaited(key);
		try {
			while (seat.state() == State.ASLEEP) {
				this.wakeup.sleep(shorter(timeLeft(key, seat.firstId()), LONGEST_SLEEP));
			}
			this.firstSince = System.nanoTime();
			LocalWakeup holder = seat.holderToFollow();
			while (holder != null && holder.isUnderWay() && !standsStill()) {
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
			this.seating.leave(false);
		}
	}

	private boolean standsStill() {
		return since(this.firstSince).compareTo(STANDSTILL) >= 0;
	}

	/** Returns when it is worth asking again. */
	private void pause(Standing now, @Nullable Seat seat) {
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
		if (seat != null) {
			seat.refused(!this.transaction.sharesProcessWith(now.ahead()));
		}
		boolean hasToldAll = !this.owner.holdsAny() || checkForDeadlock(now, seat);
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
	private boolean checkForDeadlock(Standing now, @Nullable Seat seat) {
		List<TransactionContext> sleepers = (seat != null) ? seat.sleepers() : List.of();
		boolean tellsAll = sleepers.size() <= FEW_SLEEPERS || standsStill();
		Set<String> losers = this.owner.edges().add(now.holders(), tellsAll ? sleepers : List.of());
		if (losers.contains(this.transaction.id())) {
			throw lost(now.key(), DEADLOCK);
		}
		if (seat != null && !losers.isEmpty()) {
			seat.expel(losers);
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

	private void sleepAt(Standing now, @Nullable LocalWakeup local, Duration left) throws InterruptedException {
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
		return Outcomes.lockLost(this.transaction.id(), key, "cannot lock key '" + key + "': " + reason);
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
	private record Standing(long ticket, Bytes key, String ahead, Set<Bytes> holders, long waitersAhead, Duration rest,
			boolean isOnlyKey) {

		boolean hasPlace() {
			return this.ticket != 0;
		}

		static Standing of(ScriptResult blocked) {
			return new Standing(blocked.detail(0).asLong(), blocked.detail(1).asBytes(), blocked.detail(2).asText(),
					Set.copyOf(blocked.detail(3).asBytesList()), blocked.detail(4).asLong(),
					Duration.ofMillis(blocked.detail(5).asLong()), blocked.detail(6).asLong() == 1);
		}

	}

}
