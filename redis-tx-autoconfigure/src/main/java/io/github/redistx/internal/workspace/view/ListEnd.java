package io.github.redistx.internal.workspace.view;

import java.util.AbstractList;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.RandomAccess;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Side;

/**
 * What a transaction has done at one end of a list. A copy shares the collections of its
 * original, so each is either replaced or changed with a way back.
 */
final class ListEnd {

	private final View owner;

	private SharedList pushed;

	/** Committed elements that it has claimed but not taken yet, from the outside in. */
	private Deque<Bytes> claimed = new ArrayDeque<>(0);

	/**
	 * The committed elements that it has taken, as the first so many of each value from
	 * this end. Unlike an index, that still means the same after others' pushes and pops.
	 */
	private Map<Bytes, Long> taken = new HashMap<>();

	private long takenCount;

	private boolean scattered;

	ListEnd(View owner) {
		this.owner = owner;
		this.pushed = new SharedList(owner, new ArrayList<>());
	}

	/** The elements that it has pushed, from the inside out. */
	List<Bytes> pushed() {
		return this.pushed;
	}

	/** Removes at most so many pushed elements, and gives them in the order of pops. */
	List<Bytes> popPushed(long most, boolean fromOutside) {
		int count = (int) Math.min(most, this.pushed.size());
		int from = fromOutside ? this.pushed.size() - count : 0;
		List<Bytes> stretch = this.pushed.subList(from, from + count);
		List<Bytes> popped = (fromOutside ? Side.RIGHT : Side.LEFT).orient(stretch);
		stretch.clear();
		return popped;
	}

	/** Removes at most so many pushed elements of a value, and says how many. */
	long removePushed(Bytes value, long most, boolean fromOutside) {
		int size = this.pushed.size();
		int[] found = IntStream.range(0, size)
			.map((i) -> fromOutside ? size - 1 - i : i)
			.filter((i) -> this.pushed.get(i).equals(value))
			.limit(most)
			.sorted()
			.toArray();
		if (found.length > 0) {
			List<Bytes> stretch = this.pushed.subList(found[0], found[found.length - 1] + 1);
			List<Bytes> kept = stretch.stream().filter((element) -> !element.equals(value)).toList();
			stretch.clear();
			this.pushed.addAll(found[0], kept);
		}
		return found.length;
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

	/** Whether LREM has taken elements, which may lie anywhere, even at the other end. */
	boolean isScattered() {
		return this.scattered;
	}

	void takeAnywhere(Bytes value, long count) {
		this.scattered = true;
		take(value, count);
	}

	private void take(Bytes value, long count) {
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
		copy.pushed = this.pushed.sharedWith(copy.owner);
		copy.claimed = this.claimed;
		copy.taken = this.taken;
		copy.takenCount = this.takenCount;
		copy.scattered = this.scattered;
	}

	/** Forgets all, as if just these elements had been pushed. */
	void reset(List<Bytes> elements) {
		this.pushed = new SharedList(this.owner, new ArrayList<>(elements));
		this.claimed = new ArrayDeque<>(0);
		this.taken = new HashMap<>();
		this.takenCount = 0;
		this.scattered = false;
	}

	/** Elements shared with the view's original, so each change leaves a way back. */
	private static final class SharedList extends AbstractList<Bytes> implements RandomAccess {

		private final View owner;

		private final List<Bytes> elements;

		SharedList(View owner, List<Bytes> elements) {
			this.owner = owner;
			this.elements = elements;
		}

		/** The same elements, for a copy of the owner to change. */
		SharedList sharedWith(View copy) {
			return new SharedList(copy, this.elements);
		}

		@Override
		public Bytes get(int index) {
			return this.elements.get(index);
		}

		@Override
		public int size() {
			return this.elements.size();
		}

		@Override
		public Bytes set(int index, Bytes element) {
			Bytes before = this.elements.set(index, element);
			this.owner.onDiscard(() -> this.elements.set(index, before));
			return before;
		}

		@Override
		public boolean addAll(Collection<? extends Bytes> added) {
			return addAll(size(), added);
		}

		@Override
		public boolean addAll(int index, Collection<? extends Bytes> added) {
			int end = index + added.size();
			this.owner.onDiscard(() -> this.elements.subList(index, end).clear());
			return this.elements.addAll(index, added);
		}

		@Override
		protected void removeRange(int from, int to) {
			List<Bytes> removed = List.copyOf(this.elements.subList(from, to));
			this.elements.subList(from, to).clear();
			this.owner.onDiscard(() -> this.elements.addAll(from, removed));
		}

	}

}
