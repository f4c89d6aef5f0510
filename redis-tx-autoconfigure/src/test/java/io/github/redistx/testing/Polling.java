package io.github.redistx.testing;

import java.time.Duration;
import java.util.concurrent.Callable;

import org.awaitility.Awaitility;

/**
 * Bounded waiting for a server to reach a state.
 */
final class Polling {

	/** Generous, because it is only ever used up when a test is about to fail. */
	static final Duration PATIENCE = Duration.ofSeconds(60);

	private Polling() {
	}

	static void until(String state, Callable<Boolean> reached) {
		Awaitility.await(state)
			.atMost(PATIENCE)
			.pollDelay(Duration.ZERO)
			.pollInterval(Duration.ofMillis(20))
			.pollInSameThread()
			.dontCatchUncaughtExceptions()
			.until(reached);
	}

}
