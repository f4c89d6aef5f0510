package io.github.redistx.internal.commit.script.recovery;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/** Runs recovery's recurring work. An outage is worth one warning, not one a round. */
final class RecurringTasks {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	private final Set<Object> failing = ConcurrentHashMap.newKeySet();

	private final Duration pause;

	RecurringTasks(Duration pause) {
		this.pause = pause;
	}

	/**
	 * Runs the work, and only logs its failure.
	 * @param name equal for each run of the same task
	 */
	void run(Object name, Runnable work) {
		try {
			work.run();
			this.failing.remove(name);
		}
		catch (RuntimeException ex) {
			if (this.failing.add(name)) {
				logger.warn("Recovery of Redis transactions has failed, and tries again every " + this.pause.toMillis()
						+ " ms: " + ex.getMessage());
			}
			logger.debug("Recovery has failed", ex);
		}
	}

}
