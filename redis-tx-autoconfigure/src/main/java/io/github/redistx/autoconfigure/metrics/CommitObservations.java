package io.github.redistx.autoconfigure.metrics;

import java.util.Collection;
import java.util.Locale;

import io.github.redistx.internal.commit.Monitor;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/** Makes an observation of each commit of one manager. */
public final class CommitObservations implements Monitor {

	private static final Log logger = LogFactory.getLog(CommitObservations.class);

	private final ObservationRegistry registry;

	private final String manager;

	public CommitObservations(ObservationRegistry registry, String manager) {
		this.registry = registry;
		this.manager = manager;
	}

	static String tagOf(Outcome outcome) {
		return outcome.name().toLowerCase(Locale.ROOT);
	}

	@Override
	public Stopwatch committing(String id, Collection<String> commands, int count) {
		Observation observation = Observation.createNotStarted("redis.tx.commit", this.registry)
			.contextualName("redis-tx commit")
			.lowCardinalityKeyValue("manager", this.manager)
			.highCardinalityKeyValue("redis.tx.id", id)
			.highCardinalityKeyValue("redis.tx.commands", String.join(" ", commands))
			.highCardinalityKeyValue("redis.tx.command.count", Integer.toString(count))
			.start();
		return (outcome, failure) -> {
			try {
				if (failure != null) {
					observation.error(failure);
				}
				observation.lowCardinalityKeyValue("outcome", tagOf(outcome)).stop();
			}
			catch (RuntimeException ex) {
				// The caller must hear the commit's own outcome.
				logger.warn("The observation of Redis transaction " + id + " has failed", ex);
			}
		};
	}

}
