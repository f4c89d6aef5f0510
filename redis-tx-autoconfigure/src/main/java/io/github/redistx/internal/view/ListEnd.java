package io.github.redistx.internal.view;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Side;

/** What a transaction has done at one end of a list. */
final class ListEnd {

	/** The elements that it has pushed, from the inside out. */
	final List<Bytes> pushed = new ArrayList<>();

	/** Committed elements that it has claimed but not taken yet, from the outside in. */
	final Deque<Bytes> claimed = new ArrayDeque<>(0);

	/**
	 * The committed elements that it has taken, as the first so many of each value from
	 * this end. Unlike an index, that still means the same after others' pushes and pops.
	 */
	private final Map<Bytes, Long> taken = new HashMap<>();

	private long takenCount;

	long takenCount() {
		return this.takenCount;
	}

	long taken(Bytes value) {
		return this.taken.getOrDefault(value, 0L);
	}

	void take(Bytes value, long count) {
		this.taken.merge(value, count, Long::sum);
		this.takenCount += count;
	}

	/** Committed elements, given from this end inwards, without the taken ones. */
	List<Bytes> withoutTaken(List<Bytes> elements) {
		Map<Bytes, Long> seen = new HashMap<>();
		List<Bytes> left = new ArrayList<>(elements.size());
		for (Bytes element : elements) {
			long taken = taken(element);
			if (taken == 0 || seen.merge(element, 1L, Long::sum) > taken) {
				left.add(element);
			}
		}
		return left;
	}

	/** Removes at most so many pushed elements of a value, and says how many. */
	long removePushed(Bytes value, long most, boolean fromOutside) {
		Side order = fromOutside ? Side.RIGHT : Side.LEFT;
		List<Bytes> kept = new ArrayList<>(this.pushed.size());
		long removed = 0;
		for (Bytes element : order.orient(this.pushed)) {
			if (removed < most && element.equals(value)) {
				removed++;
			}
			else {
				kept.add(element);
			}
		}
		this.pushed.clear();
		this.pushed.addAll(order.orient(kept));
		return removed;
	}

	void copyFrom(ListEnd other) {
		this.pushed.addAll(other.pushed);
		this.taken.putAll(other.taken);
		this.takenCount = other.takenCount;
	}

	void clear() {
		this.pushed.clear();
		this.claimed.clear();
		this.taken.clear();
		this.takenCount = 0;
	}

}
