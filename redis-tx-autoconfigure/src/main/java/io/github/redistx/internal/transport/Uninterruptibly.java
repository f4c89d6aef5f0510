package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Waits that an interrupt does not cut short. The thread keeps its flag. */
public final class Uninterruptibly {

	/** A time-out that never strikes. */
	static final Duration FOREVER = Duration.ofNanos(Long.MAX_VALUE);

	private Uninterruptibly() {
	}

	static long nanos(Duration duration) {
		return (duration.compareTo(FOREVER) < 0) ? duration.toNanos() : Long.MAX_VALUE;
	}

	/** Whether a latch, a semaphore or the like has opened in time. */
	public static boolean await(TimedWait wait, long nanos) {
		long start = System.nanoTime();
		boolean interrupted = false;
		try {
			while (true) {
				try {
					return wait.await(nanos - (System.nanoTime() - start), TimeUnit.NANOSECONDS);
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

	static void sleep(long nanos) {
		await(new CountDownLatch(1)::await, nanos);
	}

	/**
	 * Starts work of Lettuce's with the flag out of sight, since its first steps run on
	 * this thread and may read files or wait.
	 */
	static <T> CompletableFuture<T> start(Supplier<? extends CompletionStage<T>> work) {
		boolean interrupted = Thread.interrupted();
		try {
			return work.get().toCompletableFuture();
		}
		catch (RuntimeException ex) {
			return CompletableFuture.failedFuture(ex);
		}
		finally {
			if (interrupted) {
				Thread.currentThread().interrupt();
			}
		}
	}

	public interface TimedWait {

		boolean await(long time, TimeUnit unit) throws InterruptedException;

	}

}
