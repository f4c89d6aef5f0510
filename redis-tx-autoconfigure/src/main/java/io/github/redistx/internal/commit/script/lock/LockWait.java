package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.Set;

import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.TransactionContext;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.data.redis.RedisSystemException;

/** One wait for locks, from the first refusal to a grant, deadlock or time-out. */
final class LockWait {

	private static final Log logger = LogFactory.getLog(LockWait.class);

	/** About the time for which a quick transaction keeps a lock. */
	private static final Duration TURN = Duration.ofNanos(500_000);

	/**
	 * Well within the time for which the scripts remember a silent waiter. A rest that
	 * they allow is added to both.
	 */
	private static final Duration LONGEST_PAUSE = Duration.ofMillis(100);

	private final TransactionContext transaction;

	private final LockService service;

	private final LocalWakeup wakeup;

	/** Null if nobody can be waiting for this transaction. */
	private final @Nullable WaitEdges edges;

	private final long started = System.nanoTime();

	private @Nullable Place place;

	private long lastProgress;

	LockWait(TransactionContext transaction, LockService service, LocalWakeup wakeup, @Nullable WaitEdges edges) {
		this.transaction = transaction;
		this.service = service;
		this.wakeup = wakeup;
		this.edges = edges;
	}

	/** Returns when it is worth asking again. */
	void pause(ScriptResult blocked) {
		Place now = Place.of(blocked);
		if (now.holders().stream().map(Bytes::text).anyMatch(this.transaction.suspended()::contains)) {
			throw lost(now, "its own caller holds it, and is suspended until this transaction ends (REQUIRES_NEW)."
					+ " Use the key in only one of the two, or let the inner method join the outer transaction.");
		}
		if (this.edges != null && !this.edges.tryAdd(now.holders())) {
			throw lost(now,
					"waiting would be a deadlock. Retry it, or take the locks up front with RedisTransactions.lock(...).");
		}
		this.transaction.checkDeadline().run();
		Duration timeout = this.service.timing().lockTimeout();
		Duration left = timeout.minus(duration());
		if (left.isNegative() || left.isZero()) {
			throw lost(now, "it is still behind transaction " + now.ahead() + " after " + timeout.toMillis()
					+ " ms (redis.tx.lock-timeout).");
		}
		this.wakeup.setAwaited(now.key());
		try {
			sleepAt(now, left);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new RedisSystemException("Redis transaction " + this.transaction.id()
					+ " was interrupted while it waited for key '" + now.key() + "'", ex);
		}
	}

	Duration duration() {
		return since(this.started);
	}

	private void sleepAt(Place now, Duration left) throws InterruptedException {
		if (!now.equals(this.place)) {
			this.place = now;
			this.lastProgress = System.nanoTime();
			logger.debug(LogMessage.format("Redis transaction %s waits behind %s for key '%s'", this.transaction.id(),
					now.ahead(), now.key()));
		}
		LocalWakeup local = this.service.find(now.ahead());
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

	private CannotAcquireLockException lost(Place at, String reason) {
		this.service.monitor().conflicted();
		return new CannotAcquireLockException(
				"Redis transaction " + this.transaction.id() + " cannot lock key '" + at.key() + "': " + reason);
	}

	private static Duration since(long nanos) {
		return Duration.ofNanos(System.nanoTime() - nanos);
	}

	private static Duration shorter(Duration one, Duration other) {
		return (one.compareTo(other) < 0) ? one : other;
	}

	/** Where a waiter stands, as {@code lock-rules.lua} reports it. */
	private record Place(Bytes key, String ahead, Set<Bytes> holders, long waitersAhead, Duration rest) {

		static Place of(ScriptResult blocked) {
			return new Place(blocked.detail(1).asBytes(), blocked.detail(2).asText(),
					Set.copyOf(blocked.detail(3).asBytesList()), blocked.detail(4).asLong(),
					Duration.ofMillis(blocked.detail(5).asLong()));
		}

	}

}
