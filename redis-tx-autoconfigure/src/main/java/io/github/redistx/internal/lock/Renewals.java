package io.github.redistx.internal.lock;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

import io.github.redistx.internal.commit.Background;
import org.jspecify.annotations.Nullable;

import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/**
 * Starts a round of lease renewals at a steady pace, even while earlier rounds still run.
 * A round that keeps trying a Cluster slot that is out of reach thus lets no lease lapse
 * in the other slots.
 */
final class Renewals {

	private static final int MOST_ROUNDS_AT_ONCE = 32;

	private static final Duration PATIENCE = Duration.ofSeconds(30);

	private final Background timer = new Background("redis-tx-leases");

	private final Runnable round;

	private final Duration pause;

	private volatile @Nullable ExecutorService rounds;

	Renewals(Runnable round, Duration pause) {
		this.round = round;
		this.pause = pause;
	}

	void startIfStopped() {
		if (this.rounds == null) {
			start();
		}
	}

	private synchronized void start() {
		if (this.rounds == null) {
			CustomizableThreadFactory threads = new CustomizableThreadFactory("redis-tx-renewal-");
			threads.setDaemon(true);
			ExecutorService pool = new ThreadPoolExecutor(0, MOST_ROUNDS_AT_ONCE, 2 * this.pause.toNanos(),
					TimeUnit.NANOSECONDS, new SynchronousQueue<>(), threads, new ThreadPoolExecutor.DiscardPolicy());
			this.timer.repeat(() -> pool.execute(this.round), this.pause);
			this.rounds = pool;
		}
	}

	/** Lets the running rounds finish. */
	synchronized void stop() {
		ExecutorService pool = this.rounds;
		if (pool == null) {
			return;
		}
		this.rounds = null;
		this.timer.stop();
		pool.shutdown();
		try {
			pool.awaitTermination(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
		}
	}

}
