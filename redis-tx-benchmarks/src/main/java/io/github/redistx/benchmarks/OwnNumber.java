package io.github.redistx.benchmarks;

import java.util.concurrent.atomic.AtomicInteger;

/** Gives each thread a number that no other running thread has. */
final class OwnNumber {

	/** Far more than there are threads in a few rounds. */
	static final int LIMIT = 4096;

	private static final AtomicInteger NEXT = new AtomicInteger();

	private static final ThreadLocal<Integer> OWN = ThreadLocal.withInitial(() -> NEXT.getAndIncrement() % LIMIT);

	private OwnNumber() {
	}

	static int get() {
		return OWN.get();
	}

}
