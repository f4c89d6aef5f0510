package io.github.redistx.internal.model;

import java.util.List;
import java.util.function.Consumer;

/**
 * What a transaction asks of its commit.
 *
 * @param writes the writes, in the order of the calls
 * @param conditions what must hold before the first of them
 * @param dryRun tries the writes on a private view of what Redis holds now, and throws
 * {@link Outcomes#commandFailed} for one that would fail
 * @param overwritten the reads whose values the writes replace
 */
public record Changes(List<Write> writes, List<Condition> conditions, Runnable dryRun, Overwritten overwritten) {

	public boolean isEmpty() {
		return this.writes.isEmpty() && this.conditions.isEmpty();
	}

	/**
	 * Reads that the commit repeats only to tell of a lost update.
	 *
	 * @param reads advisory conditions
	 * @param report hears of each that is not met
	 */
	public record Overwritten(List<Condition> reads, Consumer<Condition> report) {
	}

}
