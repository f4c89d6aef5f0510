package io.github.redistx.history;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.ToLongFunction;

import io.github.redistx.history.Worker.Assignment;
import io.github.redistx.testing.ChildJvm;
import io.github.redistx.testing.Polling;

/** The two {@link Worker} processes of a run, and the logs of all that it has had. */
final class Workers implements AutoCloseable {

	private static final int PROCESSES = 2;

	/** A long wait fails only if so few transactions take longer than its patience. */
	private static final int STRIDE = 500;

	private final Path directory;

	private final BiFunction<Integer, Path, Assignment> assignments;

	private final Deque<ChildJvm> running = new ArrayDeque<>();

	private final List<Path> logs = new ArrayList<>();

	private Counts ofTheKilled = new Counts(0, 0);

	/** The function is given each worker's number and log file. */
	Workers(Path directory, BiFunction<Integer, Path, Assignment> assignments) {
		this.directory = directory;
		this.assignments = assignments;
	}

	/** Lets none begin before all are ready, so that even a short run has races. */
	void start() {
		for (int i = 0; i < PROCESSES; i++) {
			launch();
		}
		this.running.forEach((worker) -> worker.awaitLine("worker: ready"));
		this.running.forEach((worker) -> worker.send("start"));
	}

	void killAndReplaceOldest() {
		ChildJvm victim = this.running.getFirst();
		this.ofTheKilled = this.ofTheKilled.plus(countsOf(victim));
		this.running.removeFirst().kill();
		ChildJvm successor = launch();
		successor.awaitLine("worker: ready");
		successor.send("start");
	}

	private ChildJvm launch() {
		int number = this.logs.size() + 1;
		Path log = this.directory.resolve("worker-" + number + ".log");
		this.logs.add(log);
		this.running.addLast(ChildJvm.start(List.of("-Xms128m", "-Xmx512m"), Worker.class,
				this.assignments.apply(number, log).arguments()));
		return this.running.getLast();
	}

	/** Waits until so many transactions of the run have ended, in whatever way. */
	void awaitEnded(long total) {
		await(Counts::ended, total);
	}

	void awaitMoreEnded(long more) {
		awaitEnded(counts().ended() + more);
	}

	void awaitMoreCommits(long more) {
		await(Counts::committed, counts().committed() + more);
	}

	private void await(ToLongFunction<Counts> count, long total) {
		for (long now = count.applyAsLong(counts()); now < total;) {
			long next = Math.min(total, now + STRIDE);
			now = Polling.patiently()
				.alias("the workers make progress")
				.until(() -> count.applyAsLong(counts()), (reached) -> reached >= next);
		}
	}

	private Counts counts() {
		return this.running.stream().map(Workers::countsOf).reduce(this.ofTheKilled, Counts::plus);
	}

	private static Counts countsOf(ChildJvm worker) {
		worker.send("count");
		String[] words = worker.awaitLine("worker: counts").split(" ", -1);
		return new Counts(Long.parseLong(words[words.length - 2]), Long.parseLong(words[words.length - 1]));
	}

	/** Ends the load, lets recovery deliver what is left, and reads the result. */
	History finish(Stores stores) {
		this.running.forEach((worker) -> worker.send("stop"));
		this.running.forEach((worker) -> worker.awaitLine("worker: stopped"));
		stores.awaitDelivery();
		close();
		return stores.historyOf(this.logs.stream().map(HistoryLog::read).flatMap(List::stream).toList());
	}

	@Override
	public void close() {
		this.running.forEach(ChildJvm::close);
	}

	private record Counts(long committed, long ended) {

		Counts plus(Counts other) {
			return new Counts(this.committed + other.committed, this.ended + other.ended);
		}

	}

}
