package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

import org.jspecify.annotations.Nullable;

import org.springframework.scheduling.concurrent.CustomizableThreadFactory;

/** One daemon thread, which starts when it is given work, also after it was stopped. */
public final class BackgroundThread {

	private static final Duration TIMEOUT = Duration.ofSeconds(30);

	private final AtomicBoolean isDue = new AtomicBoolean();

	private final CustomizableThreadFactory threads;

	private @Nullable ScheduledThreadPoolExecutor executor;

	public BackgroundThread(String name) {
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

	/**
	 * Like {@link #later}, for this thread's one task that serves all the calls made
	 * before it starts.
	 */
	public void laterUnlessDue(Runnable task, Duration delay) {
		if (!this.isDue.get() && this.isDue.compareAndSet(false, true)) {
			later(() -> {
				this.isDue.set(false);
				task.run();
			}, delay);
		}
	}

	/** Lets the running task finish, and drops the others, also those that it adds. */
	public void stop() {
		ExecutorService running = shutDown();
		if (running != null) {
			try {
				running.awaitTermination(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
			}
			catch (InterruptedException ex) {
				Thread.currentThread().interrupt();
			}
			forget(running);
		}
	}

	private synchronized @Nullable ExecutorService shutDown() {
		if (this.executor != null) {
			this.executor.shutdown();
		}
		return this.executor;
	}

	private synchronized void forget(ExecutorService stopped) {
		if (stopped.equals(this.executor)) {
			this.executor = null;
			this.isDue.set(false);
		}
	}

	private ScheduledExecutorService executor() {
		if (this.executor == null) {
			this.executor = new ScheduledThreadPoolExecutor(1, this.threads, new ThreadPoolExecutor.DiscardPolicy());
			this.executor.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
		}
		return this.executor;
	}

}
