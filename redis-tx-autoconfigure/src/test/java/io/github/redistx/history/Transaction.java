package io.github.redistx.history;

import java.util.List;

import io.github.redistx.internal.commit.Outcome;

/**
 * What a transaction did and saw, and what its caller was told. The value that it appends
 * is its id followed by one digit, the number of the step, so each value names its
 * writer.
 *
 * @param id a positive number
 * @param update its change of a SQL row, or null if it used Redis alone
 * @param steps at most ten
 * @param told unknown, too, if the process died first
 */
record Transaction(long id, RowUpdate update, List<Step> steps, Outcome told) {

	private static final int MOST_STEPS = 10;

	static long valueOf(long id, int step) {
		return id * MOST_STEPS + step;
	}

	static long writerOf(long value) {
		return value / MOST_STEPS;
	}

	static int stepOf(long value) {
		return (int) (value % MOST_STEPS);
	}

	Transaction endedAs(Outcome outcome) {
		return new Transaction(this.id, this.update, this.steps, outcome);
	}

	boolean appends(int step, String list) {
		return step < this.steps.size() && this.steps.get(step) instanceof Append append && append.list().equals(list);
	}

	sealed interface Step {

		String list();

	}

	record Append(String list) implements Step {
	}

	/** A read of a whole list. A long history has no room for boxed values. */
	@SuppressWarnings("ArrayRecordComponent")
	record Read(String list, long[] values) implements Step {
	}

	/**
	 * Each update names the one before it, so a row's last writer tells exactly which
	 * transactions the database has committed, and in which order.
	 *
	 * @param row the row's number
	 * @param version the version that the update gave it, from 1
	 * @param previousWriter the transaction that gave it the version before, or 0
	 */
	record RowUpdate(int row, long version, long previousWriter) {
	}

}
