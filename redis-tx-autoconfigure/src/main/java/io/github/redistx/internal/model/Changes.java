package io.github.redistx.internal.model;

import java.util.List;

/**
 * What a transaction asks of its commit.
 *
 * @param writes the writes, in the order of the calls
 * @param conditions what must hold before the first of them
 * @param dryRun tries the writes on a private view of what Redis holds now, and throws
 * {@link Outcomes#commandFailed} for one that would fail
 */
public record Changes(List<Write> writes, List<Condition> conditions, Runnable dryRun) {

	public static Changes of(List<Write> writes, List<Condition> conditions) {
		return new Changes(writes, conditions, () -> {
		});
	}

	public boolean isEmpty() {
		return this.writes.isEmpty() && this.conditions.isEmpty();
	}

}
