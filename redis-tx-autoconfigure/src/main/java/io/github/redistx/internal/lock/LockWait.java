package io.github.redistx.internal.lock;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.commit.Identity;
import io.github.redistx.internal.lua.Packer;
import io.github.redistx.internal.lua.Program;
import io.github.redistx.internal.lua.Programs;
import io.github.redistx.internal.lua.Verdict;
import io.github.redistx.internal.redis.NoAnswerException;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.data.redis.RedisSystemException;

/**
 * One wait for locks, from the first refusal to the grant, the deadlock or the time-out.
 */
final class LockWait implements AutoCloseable {

	private static final Log logger = LogFactory.getLog(LockWait.class);

	private static final Duration SHORTEST_PAUSE = Duration.ofMillis(1);

	/** Well within the time for which the scripts remember a silent waiter. */
	private static final Duration LONGEST_PAUSE = Duration.ofMillis(100);

	private static final Duration REPUBLISH_AFTER = Duration.ofMillis(500);

	/** One slot holds the graph of waits for all. */
	private static final int GRAPH_SLOT = 0;

	private final Identity transaction;

	private final LockService service;

	private final boolean canDeadlock;

	private final long started = System.nanoTime();

	private String ahead = "";

	private long lastProgress = this.started;

	private Set<Bytes> published = Set.of();

	private long lastPublished;

	LockWait(Identity transaction, LockService service, boolean canDeadlock) {
		this.transaction = transaction;
		this.service = service;
		this.canDeadlock = canDeadlock;
	}

	/** Returns when it is worth asking again. */
	void pause(Verdict blocked) {
		Bytes key = blocked.detail(1).asBytes();
		Set<Bytes> holders = Set.copyOf(blocked.detail(3).asBytesList());
		if (holders.stream().map(Bytes::text).anyMatch(this.transaction.suspended()::contains)) {
			throw lost(key, "its own caller holds it, and is suspended until this transaction ends (REQUIRES_NEW)."
					+ " Use the key in only one of the two, or let the inner method join the outer transaction.");
		}
		if (this.canDeadlock && closesCycle(holders)) {
			throw lost(key,
					"waiting would be a deadlock. Retry it, or take the locks up front with RedisTransactions.lock(...).");
		}
		this.transaction.checkDeadline().run();
		Duration timeout = this.service.timing().lockTimeout();
		Duration left = timeout.minus(since(this.started));
		if (left.isNegative() || left.isZero()) {
			throw lost(key, "it is still behind transaction " + blocked.detail(2).asText() + " after "
					+ timeout.toMillis() + " ms (redis.tx.lock-timeout).");
		}
		try {
			sleepBehind(blocked.detail(2).asText(), key, shorter(left, LONGEST_PAUSE));
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new RedisSystemException("Redis transaction " + this.transaction.id()
					+ " was interrupted while it waited for key '" + key + "'", ex);
		}
	}

	private void sleepBehind(String other, Bytes key, Duration most) throws InterruptedException {
		boolean progress = !other.equals(this.ahead);
		if (progress) {
			this.ahead = other;
			this.lastProgress = System.nanoTime();
			logger.debug(LogMessage.format("Redis transaction %s waits behind %s for key '%s'", this.transaction.id(),
					other, key));
		}
		LeasedLocks local = this.service.find(other);
		if (local != null) {
			local.awaitEnd(most);
		}
		else {
			// The longer a transaction has run, the longer it is likely to go on.
			Duration pause = shorter(since(this.lastProgress).dividedBy(4).plus(SHORTEST_PAUSE), most);
			TimeUnit.NANOSECONDS.sleep(pause.toNanos());
		}
	}

	private boolean closesCycle(Set<Bytes> holders) {
		if (holders.equals(this.published)
				&& (holders.isEmpty() || since(this.lastPublished).compareTo(REPUBLISH_AFTER) < 0)) {
			return false;
		}
		return publish(holders).status() == Verdict.Status.DEADLOCK;
	}

	private Verdict publish(Set<Bytes> holders) {
		this.published = holders;
		this.lastPublished = System.nanoTime();
		Programs programs = this.service.programs();
		List<Bytes> callers = this.transaction.suspended().stream().map(Bytes::of).toList();
		Bytes waits = new Packer().array(3).add(this.transaction.id()).addAll(holders).addAll(callers).pack();
		try {
			return programs.run(Program.WAITS, GRAPH_SLOT, List.of(programs.key(GRAPH_SLOT, "waits")), List.of(waits));
		}
		catch (NoAnswerException ex) {
			// The graph forgets silent waiters, and the time-out ends a deadlock that it
			// misses.
			return new Verdict(Verdict.Status.DONE, List.of());
		}
	}

	private CannotAcquireLockException lost(Bytes key, String reason) {
		this.service.monitor().conflicted();
		return new CannotAcquireLockException(
				"Redis transaction " + this.transaction.id() + " cannot lock key '" + key + "': " + reason);
	}

	@Override
	public void close() {
		this.service.monitor().waitedForLock(since(this.started));
		if (!this.published.isEmpty()) {
			publish(Set.of());
		}
	}

	private static Duration since(long nanos) {
		return Duration.ofNanos(System.nanoTime() - nanos);
	}

	private static Duration shorter(Duration one, Duration other) {
		return (one.compareTo(other) < 0) ? one : other;
	}

}
