package io.github.redistx.internal.recovery;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

import io.github.redistx.internal.command.Side;
import io.github.redistx.internal.lua.Part;
import io.github.redistx.internal.redis.NoAnswerException;

/** The decided transactions that this process knows to be overdue, the oldest first. */
final class Backlog {

	private final List<Decided> waiting = new CopyOnWriteArrayList<>();

	/**
	 * Drops the tokens, so that a later try first checks that nobody has discarded it.
	 */
	synchronized void add(Decided decided) {
		if (!contains(decided.id())) {
			this.waiting.add(new Decided(decided.id(), decided.log(), decided.parts(), Map.of()));
		}
	}

	void remove(String id) {
		if (!this.waiting.isEmpty()) {
			this.waiting.removeIf((other) -> other.id().equals(id));
		}
	}

	boolean contains(String id) {
		return this.waiting.stream().anyMatch((other) -> other.id().equals(id));
	}

	int size() {
		return this.waiting.size();
	}

	/** Those that the parts must not overtake, and those that these must not overtake. */
	List<Decided> before(List<Part> parts) {
		if (this.waiting.isEmpty()) {
			return List.of();
		}
		Footprint later = Footprint.of(parts);
		Deque<Decided> first = new ArrayDeque<>();
		for (Decided earlier : Side.RIGHT.orient(List.copyOf(this.waiting))) {
			Footprint footprint = Footprint.of(earlier.parts());
			if (later.clashesWith(footprint)) {
				first.addFirst(earlier);
				later.add(footprint);
			}
		}
		return List.copyOf(first);
	}

	/**
	 * Offers each for delivery, but for those that must follow one that has failed. A
	 * slot that does not answer is waited for only once.
	 * @throws RuntimeException the last failure, once all have had their turn
	 */
	void drain(Consumer<Decided> delivery) {
		Footprint failed = new Footprint();
		Set<Integer> silent = new HashSet<>();
		RuntimeException failure = null;
		for (Decided decided : this.waiting) {
			Footprint footprint = Footprint.of(decided.parts());
			if (!failed.clashesWith(footprint) && Collections.disjoint(silent, decided.slots())) {
				try {
					delivery.accept(decided);
					continue;
				}
				catch (RuntimeException ex) {
					failure = ex;
					if (ex instanceof NoAnswerException) {
						silent.addAll(decided.slots());
					}
				}
			}
			failed.add(footprint);
		}
		if (failure != null) {
			throw failure;
		}
	}

}
