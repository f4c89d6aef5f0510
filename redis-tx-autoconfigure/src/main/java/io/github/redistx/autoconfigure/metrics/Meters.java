package io.github.redistx.autoconfigure.metrics;

import java.time.Duration;
import java.util.Collection;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;

import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.model.Hazard;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;

/** The meters of one manager. All exist from the start, for the sake of alerts. */
public final class Meters implements Monitor {

	private final Map<Outcome, Counter> outcomes = new EnumMap<>(Outcome.class);

	private final AtomicInteger undelivered = new AtomicInteger();

	private final AtomicInteger parked = new AtomicInteger();

	private final Monitor commits;

	private final Counter compensations;

	private final Counter conflicts;

	private final Counter interferences;

	private final Counter bestEffortFailures;

	private final Map<Hazard, Counter> warnings = new EnumMap<>(Hazard.class);

	private final Timer lockWaits;

	public Meters(MeterRegistry registry, String manager, Monitor commits) {
		Tags tags = Tags.of("manager", manager);
		this.commits = commits;
		for (Outcome outcome : Outcome.values()) {
			this.outcomes.put(outcome,
					Counter.builder("redis.tx.transactions")
						.description("Transactions that have used Redis and are over")
						.tags(tags.and("outcome", CommitObservations.tagOf(outcome)))
						.register(registry));
		}
		BiFunction<String, String, Counter> counter = (name,
				description) -> Counter.builder(name).description(description).tags(tags).register(registry);
		this.compensations = counter.apply("redis.tx.compensations", "Times that writes were undone after a failure");
		this.conflicts = counter.apply("redis.tx.conflicts",
				"Races lost by a condition, a deadlock or a lock time-out");
		this.interferences = counter.apply("redis.tx.interferences",
				"Conditions that an outside client broke between prepare and apply");
		this.bestEffortFailures = counter.apply("redis.tx.best.effort.failures",
				"Best-effort and cache writes that Redis has not taken");
		for (Hazard hazard : Hazard.values()) {
			this.warnings.put(hazard,
					Counter.builder("redis.tx.warnings")
						.description("Uses of a key without a policy that may be wrong")
						.tags(tags.and("cause", hazard.name().toLowerCase(Locale.ROOT)))
						.register(registry));
		}
		this.lockWaits = Timer.builder("redis.tx.lock.waits")
			.description("Waits for another transaction's lock")
			.tags(tags)
			.register(registry);
		Gauge.builder("redis.tx.undelivered", this.undelivered::get)
			.description("Decided transactions that recovery has not been able to apply yet")
			.tags(tags)
			.register(registry);
		Gauge.builder("redis.tx.parked", this.parked::get)
			.description("Decided transactions that wait for an operator")
			.tags(tags)
			.register(registry);
	}

	@Override
	public Stopwatch committing(String id, Collection<String> commands, int count) {
		return this.commits.committing(id, commands, count);
	}

	@Override
	public void ended(Outcome outcome) {
		Objects.requireNonNull(this.outcomes.get(outcome)).increment();
	}

	@Override
	public void compensated() {
		this.compensations.increment();
	}

	@Override
	public void conflicted() {
		this.conflicts.increment();
	}

	@Override
	public void waitedForLock(Duration time) {
		this.lockWaits.record(time);
	}

	@Override
	public void interfered() {
		this.interferences.increment();
	}

	@Override
	public void warned(Hazard hazard) {
		Objects.requireNonNull(this.warnings.get(hazard)).increment();
	}

	@Override
	public void bestEffortFailed() {
		this.bestEffortFailures.increment();
	}

	@Override
	public void backlog(int undelivered, int parked) {
		this.undelivered.set(undelivered);
		this.parked.set(parked);
	}

}
