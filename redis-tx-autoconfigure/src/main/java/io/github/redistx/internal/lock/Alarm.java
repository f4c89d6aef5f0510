package io.github.redistx.internal.lock;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Lets a waiter sleep until another transaction of this process ends, where it would
 * otherwise have to poll. Each transaction has one.
 */
final class Alarm {

	private final Semaphore rings = new Semaphore(0);

	private final Set<Alarm> followers = ConcurrentHashMap.newKeySet();

	private volatile boolean ended;

	void sleep(Duration most) throws InterruptedException {
		if (this.rings.tryAcquire(most.toNanos(), TimeUnit.NANOSECONDS)) {
			this.rings.drainPermits();
		}
	}

	void sleepBehind(Alarm other, Duration most) throws InterruptedException {
		other.followers.add(this);
		try {
			// An end that this check misses comes late enough to see the new follower.
			if (!other.ended) {
				sleep(most);
			}
		}
		finally {
			other.followers.remove(this);
		}
	}

	/** Cuts the present sleep short, or else the next one. */
	void ring() {
		this.rings.release();
	}

	void end() {
		this.ended = true;
		this.followers.forEach(Alarm::ring);
	}

}
