package io.github.redistx.internal.commit;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

import io.github.redistx.TestApplication;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

/**
 * Threads that run a {@link Bank}'s transactions until stopped, and what they were told.
 */
final class Load implements AutoCloseable {

	private static final int THREADS = 4;

	private final Map<String, Outcome> outcomes = new ConcurrentHashMap<>();

	private final AtomicLong commits = new AtomicLong();

	private final List<CompletableFuture<Void>> threads = new ArrayList<>();

	private volatile boolean stopped;

	Load(TestApplication app, Bank bank) {
		this(app, bank, 1, (id, outcome) -> {
		});
	}

	Load(TestApplication app, Bank bank, long seed, BiConsumer<String, Outcome> listener) {
		for (int thread = 0; thread < THREADS; thread++) {
			String name = seed + "/" + thread + "/";
			Random random = new Random(seed * THREADS + thread);
			this.threads.add(CompletableFuture.runAsync(() -> {
				for (int i = 0; !this.stopped; i++) {
					String id = name + i;
					Outcome outcome = Outcome.of(() -> app.commit(() -> bank.work(id, random)));
					this.outcomes.put(id, outcome);
					listener.accept(id, outcome);
					if (outcome == Outcome.COMMITTED) {
						this.commits.incrementAndGet();
					}
					else {
						// A caller backs off, or an outage would be all CPU.
						LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
					}
				}
			}, (task) -> new Thread(task).start()));
		}
	}

	/** Waits until a good many more transactions have committed. */
	void awaitProgress() {
		long goal = this.commits.get() + 100;
		eventually().until(() -> this.commits.get() >= goal);
	}

	Map<String, Outcome> stop() {
		this.stopped = true;
		this.threads.forEach((thread) -> thread.orTimeout(2, TimeUnit.MINUTES).join());
		return this.outcomes;
	}

	@Override
	public void close() {
		stop();
	}

	/** What was acknowledged is in the books, and what was rolled back is not. */
	static void assertTruthful(Map<String, Outcome> outcomes, Set<String> inTheBooks) {
		assertThat(idsOf(outcomes, Outcome.COMMITTED).filter((id) -> !inTheBooks.contains(id))).as("lost").isEmpty();
		assertNoRollbackApplied(outcomes, inTheBooks);
	}

	static void assertNoRollbackApplied(Map<String, Outcome> outcomes, Set<String> inTheBooks) {
		assertThat(idsOf(outcomes, Outcome.ROLLED_BACK).filter(inTheBooks::contains)).as("rolled back").isEmpty();
	}

	static Stream<String> idsOf(Map<String, Outcome> outcomes, Outcome outcome) {
		return outcomes.keySet().stream().filter((id) -> outcomes.get(id) == outcome);
	}

}
