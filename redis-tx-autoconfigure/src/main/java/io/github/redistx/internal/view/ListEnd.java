package io.github.redistx.internal.view;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Side;

/**
 * What a transaction has done at one end of a list. A copy shares the collections of its
 * original, so each is either replaced or changed with a way back.
 */
final class ListEnd {

	private final View owner;

	private List<Bytes> pushed = new ArrayList<>();

	private boolean sharesPushed;

	/** Committed elements that it has claimed but not taken yet, from the outside in. */
	private Deque<Bytes> claimed = new ArrayDeque<>(0);

	/**
	 * The committed elements that it has taken, as the first so many of each value from
	 * this end. Unlike an index, that still means the same after others' pushes and pops.
	 */
	private Map<Bytes, Long> taken = new HashMap<>();

	private long takenCount;

	ListEnd(View owner) {
		this.owner = owner;
	}

	/** The elements that it has pushed, from the inside out. Not to be changed. */
	List<Bytes> pushed() {
		return this.pushed;
	}

	void push(List<Bytes> elements) {
		List<Bytes> list = this.pushed;
		int size = list.size();
		list.addAll(elements);
		ifShared(() -> list.subList(size, list.size()).clear());
	}

	/** Removes at most so many pushed elements, and gives them in the order of pops. */
	List<Bytes> popPushed(long most, boolean fromOutside) {
		List<Bytes> list = this.pushed;
		int count = (int) Math.min(most, list.size());
		int from = fromOutside ? list.size() - count : 0;
		List<Bytes> popped = List.copyOf(list.subList(from, from + count));
		list.subList(from, from + count).clear();
		ifShared(() -> list.addAll(from, popped));
		return (fromOutside ? Side.RIGHT : Side.LEFT).orient(popped);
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
		setPushed(order.orient(kept));
		return removed;
	}

	/** Changes the pushed elements anywhere. */
	void edit(Consumer<List<Bytes>> edit) {
		if (this.sharesPushed) {
			setPushed(this.pushed);
		}
		edit.accept(this.pushed);
	}

	private void setPushed(List<Bytes> elements) {
		this.pushed = new ArrayList<>(elements);
		this.sharesPushed = false;
	}

	private void ifShared(Runnable undo) {
		if (this.sharesPushed) {
			this.owner.onDiscard(undo);
		}
	}

	int claimedCount() {
		return this.claimed.size();
	}

	void setClaimed(List<Bytes> elements) {
		this.claimed = new ArrayDeque<>(elements);
	}

	Bytes takeClaimed() {
		Deque<Bytes> elements = this.claimed;
		Bytes element = elements.removeFirst();
		this.owner.onDiscard(() -> elements.addFirst(element));
		take(element, 1);
		return element;
	}

	long takenCount() {
		return this.takenCount;
	}

	long taken(Bytes value) {
		return this.taken.getOrDefault(value, 0L);
	}

	void take(Bytes value, long count) {
		Map<Bytes, Long> counts = this.taken;
		counts.merge(value, count, Long::sum);
		this.owner.onDiscard(() -> counts.merge(value, -count, Long::sum));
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

	void shareWith(ListEnd copy) {
		copy.pushed = this.pushed;
		copy.sharesPushed = true;
		copy.claimed = this.claimed;
		copy.taken = this.taken;
		copy.takenCount = this.takenCount;
	}

	/** Forgets all, as if just these elements had been pushed. */
	void reset(List<Bytes> elements) {
		setPushed(elements);
		this.claimed = new ArrayDeque<>(0);
		this.taken = new HashMap<>();
		this.takenCount = 0;
	}

}
