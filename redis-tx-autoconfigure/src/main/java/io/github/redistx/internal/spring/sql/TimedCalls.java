package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;

import org.jspecify.annotations.Nullable;

/**
 * Runs the calls to one pool on threads of their own, since only another thread can wait
 * for less than the pool's time-out. While a call that was given up is still stuck, no
 * new one starts, so that threads do not pile up.
 */
final class TimedCalls {

	/** A call on a dead socket may never end, and must not bar the pool for good. */
	private static final Duration LONGEST_BAR = Duration.ofSeconds(10);

	private volatile CompletableFuture<?> stuck = CompletableFuture.completedFuture(true);

	boolean isStuck() {
		return !this.stuck.isDone();
	}

	/**
	 * Waits for a call's result.
	 * @param late takes a result that comes after the time-out
	 */
	<T> T call(Callable<T> call, Duration timeout, Consumer<T> late)
			throws ExecutionException, InterruptedException, TimeoutException {
		long deadline = System.nanoTime() + timeout.toNanos();
		this.stuck.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
		CompletableFuture<T> result = start(call);
		try {
			return result.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
		}
		catch (InterruptedException | TimeoutException ex) {
			this.stuck = result.thenAccept(late)
				.handle((@Nullable Void done, @Nullable Throwable failure) -> true)
				.completeOnTimeout(true, LONGEST_BAR.toMillis(), TimeUnit.MILLISECONDS);
			throw ex;
		}
	}

	static <T> CompletableFuture<T> start(Callable<T> call) {
		CompletableFuture<T> result = new CompletableFuture<>();
		Thread thread = new Thread(() -> {
			try {
				result.complete(call.call());
			}
			catch (Throwable ex) {
				result.completeExceptionally(ex);
			}
		}, "redis-tx-timed-call");
		thread.setDaemon(true);
		thread.start();
		return result;
	}

}
