package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/**
 * How long one call keeps trying. The window opens at the first fault, and one repeat is
 * always granted.
 */
final class RetryBudget {

	private static final long FIRST_PAUSE = TimeUnit.MILLISECONDS.toNanos(4);

	private static final long LONGEST_PAUSE = TimeUnit.MILLISECONDS.toNanos(200);

	/** More redirects in a row than this mean that the nodes disagree for now. */
	private static final int FREE_REDIRECTS = 3;

	private final long window;

	private long openedAt;

	/** Zero until the first fault. */
	private long pause;

	private int redirects;

	RetryBudget(Duration window) {
		this.window = Uninterruptibly.nanos(window);
	}

	private boolean afterFault() {
		this.redirects = 0;
		if (this.pause == 0) {
			this.openedAt = System.nanoTime();
			this.pause = FIRST_PAUSE;
			return true;
		}
		long left = this.window - (System.nanoTime() - this.openedAt);
		if (left <= 0) {
			return false;
		}
		Uninterruptibly.sleep(Math.min(left, ThreadLocalRandom.current().nextLong(this.pause / 2, this.pause)));
		this.pause = Math.min(2 * this.pause, LONGEST_PAUSE);
		return true;
	}

	/** Gets ready for the next try, or returns false if there is to be none. */
	boolean overcome(RetryReason reason, Topology topology) {
		boolean again = reason == RetryReason.NONE
				|| (reason == RetryReason.DETOUR && ++this.redirects <= FREE_REDIRECTS) || afterFault();
		if (again && reason == RetryReason.OUTAGE) {
			topology.refresh();
		}
		return again;
	}

	void progressed() {
		this.redirects = 0;
	}

}
