package io.github.redistx.internal.commit.exec;

import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

import io.github.redistx.internal.transport.IdlePool;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.internal.transport.Transport;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.RedisConnectionFailureException;

/** The pool of lanes. It grows with the commits that run at once, and shrinks again. */
final class MarkedLinkPool {

	private static final int MOST = 64;

	private final Transport transport;

	private final LibraryKeys keys;

	private final Semaphore places = new Semaphore(MOST, true);

	private final IdlePool<MarkedLink> idle = new IdlePool<>(MarkedLink::isOpen, MarkedLink::close, System::nanoTime);

	MarkedLinkPool(Transport transport, LibraryKeys keys) {
		this.transport = transport;
		this.keys = keys;
	}

	/** Waits for the right to use one lane, until {@link #leave}. */
	void enter(Duration patience) {
		long end = System.nanoTime() + patience.toNanos();
		boolean interrupted = false;
		try {
			while (true) {
				try {
					if (this.places.tryAcquire(end - System.nanoTime(), TimeUnit.NANOSECONDS)) {
						return;
					}
					throw new RedisConnectionFailureException(
							"All " + MOST + " connections for commits stayed busy for " + patience.toMillis()
									+ " ms. Check that Redis and its replicas answer.");
				}
				catch (InterruptedException ex) {
					interrupted = true;
				}
			}
		}
		finally {
			if (interrupted) {
				Thread.currentThread().interrupt();
			}
		}
	}

	/** An idle lane, or else a new one. */
	MarkedLink take() {
		MarkedLink lane = this.idle.take();
		return (lane != null) ? lane : open();
	}

	MarkedLink open() {
		MarkedLink lane = new MarkedLink(this.transport.open(0),
				new BlockMarker(this.keys.of(0, "exec:" + UUID.randomUUID())));
		try {
			lane.start();
			return lane;
		}
		catch (RuntimeException ex) {
			lane.close();
			throw ex;
		}
	}

	void leave(@Nullable MarkedLink lane) {
		if (lane != null) {
			this.idle.giveBack(lane);
		}
		this.places.release();
	}

	/** The transport closes those in use when it disconnects. */
	void closeIdle() {
		this.idle.clear();
	}

}
