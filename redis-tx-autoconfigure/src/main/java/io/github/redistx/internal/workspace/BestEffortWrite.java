package io.github.redistx.internal.workspace;

import java.util.List;
import java.util.Objects;

import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.QueryTimeoutException;

/**
 * A write that follows a commit and is no part of it: one to a best-effort key, or one of
 * the cache.
 *
 * @param write carries it out
 * @param eviction removes what it would change, which costs a reload at worst
 */
public record BestEffortWrite(Runnable write, Runnable eviction) {

	private static final Log logger = LogFactory.getLog(BestEffortWrite.class);

	/** What is left of it where it is not certain that its transaction has committed. */
	public BestEffortWrite asEviction() {
		return new BestEffortWrite(this.eviction, this.eviction);
	}

	/**
	 * Sends them in order. The outcome is settled, so a failure must not reach the
	 * caller. A Redis that is too full for a write still takes its eviction.
	 * @param onFailure runs once if any has failed
	 */
	public static void sendAll(List<BestEffortWrite> writes, Runnable onFailure) {
		RuntimeException first = null;
		for (BestEffortWrite each : writes) {
			RuntimeException failure = attempt(each.write);
			if (failure != null) {
				first = Objects.requireNonNullElse(first, failure);
				if (isSilence(attempt(each.eviction))) {
					// Each further one would wait for that Redis again.
					break;
				}
			}
		}
		if (first != null) {
			onFailure.run();
			logger.error(
					"Redis has not taken all the best-effort or cache writes of a transaction that has ended, so it may hold stale entries",
					first);
		}
	}

	private static boolean isSilence(@Nullable RuntimeException failure) {
		return failure instanceof DataAccessResourceFailureException || failure instanceof QueryTimeoutException;
	}

	private static @Nullable RuntimeException attempt(Runnable step) {
		try {
			step.run();
			return null;
		}
		catch (RuntimeException ex) {
			return ex;
		}
	}

}
