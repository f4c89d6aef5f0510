package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

import io.github.redistx.testing.Polling;
import org.awaitility.core.ConditionFactory;

/** Bounded polling on the test's own thread. */
public final class Eventually {

	private Eventually() {
	}

	public static ConditionFactory eventually() {
		return Polling.patiently().pollInterval(Duration.ofMillis(10)).catchUncaughtExceptions();
	}

	/** Runs the work on a thread of its own. */
	public static CompletableFuture<Void> inBackground(Runnable work) {
		return CompletableFuture.runAsync(work, (task) -> new Thread(task).start()).orTimeout(60, TimeUnit.SECONDS);
	}

}
