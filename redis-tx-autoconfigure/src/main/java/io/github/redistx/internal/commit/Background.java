package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

import org.jspecify.annotations.Nullable;

import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/** One daemon thread, which starts when it is given work, also after it was stopped. */
public final class Background {

	private static final Duration PATIENCE = Duration.ofSeconds(30);

	private final CustomizableThreadFactory threads;

	private @Nullable ScheduledThreadPoolExecutor executor;

	public Background(String name) {
		this.threads = new CustomizableThreadFactory(name + "-");
		this.threads.setDaemon(true);
	}

	/** Runs a task, which handles its own failures, after each pause. */
	@SuppressWarnings("FutureReturnValueIgnored")
	public synchronized void repeat(Runnable task, Duration pause) {
		executor().scheduleWithFixedDelay(task, pause.toNanos(), pause.toNanos(), TimeUnit.NANOSECONDS);
	}

	/** Runs a task, which handles its own failures, once. */
	@SuppressWarnings("FutureReturnValueIgnored")
	public synchronized void later(Runnable task, Duration delay) {
		executor().schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
	}

	/** Lets the running task finish, and drops the others. */
	public void stop() {
		ExecutorService running = detach();
		if (running != null) {
			running.shutdown();
			try {
				running.awaitTermination(PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
			}
			catch (InterruptedException ex) {
				Thread.currentThread().interrupt();
			}
		}
	}

	private synchronized @Nullable ExecutorService detach() {
		ExecutorService running = this.executor;
		this.executor = null;
		return running;
	}

	private ScheduledExecutorService executor() {
		if (this.executor == null) {
			this.executor = new ScheduledThreadPoolExecutor(1, this.threads);
			this.executor.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
		}
		return this.executor;
	}

}
