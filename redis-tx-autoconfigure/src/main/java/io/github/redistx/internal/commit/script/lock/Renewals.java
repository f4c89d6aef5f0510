package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.BackgroundThread;
import org.jspecify.annotations.Nullable;

import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/**
 * Starts a round of lease renewals at a steady pace, even while earlier rounds still run,
 * and with a thread for each primary. So neither a Cluster slot that is migrating nor a
 * primary that is silent lets a lease lapse elsewhere.
 */
final class Renewals {

	static final int MOST_CALLS_TO_A_PRIMARY = 32;

	private static final Duration TIMEOUT = Duration.ofSeconds(30);

	private final BackgroundThread timer = new BackgroundThread("redis-tx-leases");

	/** How many calls are under way, by primary. */
	private final Map<Object, Integer> underWay = new ConcurrentHashMap<>();

	private final Supplier<Map<Object, Runnable>> round;

	private final Duration pause;

	private volatile @Nullable ExecutorService calls;

	private boolean closed;

	/**
	 * Makes a timer that is not started yet.
	 * @param round gives a call for each primary; neither it nor they may throw
	 */
	Renewals(Supplier<Map<Object, Runnable>> round, Duration pause) {
		this.round = round;
		this.pause = pause;
	}

	void startIfStopped() {
		if (this.calls == null) {
			start();
		}
	}

	private synchronized void start() {
		if (this.calls == null && !this.closed) {
			CustomizableThreadFactory threads = new CustomizableThreadFactory("redis-tx-renewal-");
			threads.setDaemon(true);
			ExecutorService pool = new ThreadPoolExecutor(0, Integer.MAX_VALUE, 2 * this.pause.toNanos(),
					TimeUnit.NANOSECONDS, new SynchronousQueue<>(), threads, new ThreadPoolExecutor.DiscardPolicy());
			this.timer.repeat(() -> this.round.get().forEach((primary, call) -> pool.execute(() -> run(primary, call))),
					this.pause);
			this.calls = pool;
		}
	}

	private void run(Object primary, Runnable call) {
		int count = this.underWay.merge(primary, 1, Integer::sum);
		try {
			if (count <= MOST_CALLS_TO_A_PRIMARY) {
				call.run();
			}
		}
		finally {
			this.underWay.computeIfPresent(primary, (same, before) -> (before > 1) ? before - 1 : null);
		}
	}

	/** Lets the running calls finish. */
	synchronized void stop() {
		ExecutorService pool = this.calls;
		if (pool == null) {
			return;
		}
		this.calls = null;
		this.timer.stop();
		pool.shutdown();
		try {
			pool.awaitTermination(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
		}
	}

	/** Stops for good. */
	synchronized void close() {
		this.closed = true;
		stop();
	}

}
