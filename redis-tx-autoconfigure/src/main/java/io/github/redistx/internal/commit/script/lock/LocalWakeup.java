package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.transport.Uninterruptibly;
import org.jspecify.annotations.Nullable;

/**
 * Lets a waiter sleep until another transaction of this process ends, where it would
 * otherwise have to poll. Each transaction has one.
 */
final class LocalWakeup {

	private final Semaphore rings = new Semaphore(0);

	private final Set<LocalWakeup> followers = ConcurrentHashMap.newKeySet();

	private final CountDownLatch leavingLines = new CountDownLatch(1);

	private volatile boolean ended;

	private volatile @Nullable Bytes awaited;

	/** Gives whether the sleep was cut short. */
	boolean sleep(Duration most) throws InterruptedException {
		boolean rung = this.rings.tryAcquire(most.toNanos(), TimeUnit.NANOSECONDS);
		if (rung) {
			this.rings.drainPermits();
		}
		return rung;
	}

	/** Gives whether the sleep was cut short, as it is by the other's end. */
	boolean sleepBehind(LocalWakeup other, Duration most) throws InterruptedException {
		other.followers.add(this);
		try {
			// An end that this check misses comes late enough to see the new follower.
			return other.ended || sleep(most);
		}
		finally {
			other.followers.remove(this);
		}
	}

	/**
	 * Notes the key that the transaction waits for, or null once it waits no longer. Its
	 * followers hear of a new wait, since that may lead back to them.
	 */
	void setAwaited(@Nullable Bytes key) {
		boolean begins = key != null && this.awaited == null;
		this.awaited = key;
		if (begins) {
			this.followers.forEach(LocalWakeup::ring);
		}
	}

	boolean awaits(Bytes key) {
		return key.equals(this.awaited);
	}

	/** Cuts the present sleep short, or else the next one. */
	void ring() {
		this.rings.release();
	}

	/** Whether the transaction neither waits for a lock nor has ended. */
	boolean isUnderWay() {
		return !this.ended && this.awaited == null;
	}

	/** The transaction's apply is on its way, so the next in line may send its own. */
	void leaveLines() {
		this.leavingLines.countDown();
	}

	void awaitLeavingLines(Duration most) {
		Uninterruptibly.await(this.leavingLines::await, most.toNanos());
	}

	void end() {
		leaveLines();
		this.ended = true;
		this.followers.forEach(LocalWakeup::ring);
	}

}
