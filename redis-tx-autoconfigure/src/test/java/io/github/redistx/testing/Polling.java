package io.github.redistx.testing;

import java.time.Duration;
import java.util.concurrent.Callable;

import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/**
 * Bounded waiting for a state to be reached.
 */
public final class Polling {

	/** Generous, because it is only ever used up when a test is about to fail. */
	static final Duration PATIENCE = Duration.ofSeconds(60);

	private Polling() {
	}

	/** Awaitility, polling at once and often, and for longer than any pause lasts. */
	public static ConditionFactory patiently() {
		return Awaitility.await()
			.atMost(PATIENCE)
			.pollDelay(Duration.ZERO)
			.pollInterval(Duration.ofMillis(20))
			.pollInSameThread()
			.dontCatchUncaughtExceptions();
	}

	static void until(String state, Callable<Boolean> reached) {
		patiently().alias(state).until(reached);
	}

}
