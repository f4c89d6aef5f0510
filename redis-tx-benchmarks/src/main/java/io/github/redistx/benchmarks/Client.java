package io.github.redistx.benchmarks;

import java.util.List;

/** One way to run the workloads, each call as one transaction. */
interface Client extends AutoCloseable {

	/** Pushes the values in turn to the lists {@code a} and {@code b}, one by one. */
	void push(List<String> values);

	void set(String firstKey, String secondKey, String value);

	/**
	 * Moves one unit between two fields of the hash {@code accounts}, unless that would
	 * overdraw the first. A race never loses an update.
	 */
	void transfer(String from, String to);

	@Override
	void close();

	static String listFor(int index) {
		return (index % 2 == 0) ? "a" : "b";
	}

}
