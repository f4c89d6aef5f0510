package io.github.redistx.internal.workspace.view;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Side;
import org.jspecify.annotations.Nullable;

/**
 * A set or sorted set, whose pops pass over the members that other transactions have
 * locked.
 *
 * @param <V> what a member maps to
 */
public abstract class PoppableView<V> extends MemberView<V> {

	/** Spare candidates, for those that turn out to be locked. */
	private static final int SPARE = 16;

	private final Deque<Map.Entry<Bytes, V>> candidates = new ArrayDeque<>(0);

	private Side candidateSide = Side.LEFT;

	PoppableView(Committed committed, @Nullable Bytes origin, Reads reads) {
		super(committed, origin, reads);
	}

	/** The next so many members that pops would take, fewer only if there are no more. */
	abstract List<Map.Entry<Bytes, V>> upcoming(Side side, long count);

	public Map<Bytes, V> pop(Side side, long count) {
		if (side != this.candidateSide || this.hidden + this.own.size() < READ_AHEAD_FROM) {
			this.candidates.clear();
			this.candidateSide = side;
		}
		Map<Bytes, V> popped = new LinkedHashMap<>();
		Set<Bytes> tried = new HashSet<>();
		boolean exhausted = false;
		while (popped.size() < count && !(exhausted && this.candidates.isEmpty())) {
			if (this.candidates.isEmpty()) {
				exhausted = refill(side, Math.min(count, ALL) - popped.size(), tried);
			}
			List<Map.Entry<Bytes, V>> batch = new ArrayList<>();
			while (batch.size() < count - popped.size() && !this.candidates.isEmpty()) {
				Map.Entry<Bytes, V> candidate = this.candidates.remove();
				tried.add(candidate.getKey());
				batch.add(candidate);
			}
			secure(batch, popped);
		}
		if (popped.size() < count && this.committed.isRepeatable()) {
			relyOnNoGrowth();
		}
		popped.keySet().forEach(this::removeSeen);
		return popped;
	}

	private boolean refill(Side side, long wanted, Set<Bytes> tried) {
		expectSize();
		if (this.origin != null && this.committed.isRepeatable()) {
			// A short pop relies on this size. Fetched later, it could count a newcomer.
			this.committed.expect(sizeLookup(this.origin).asHint());
		}
		long count = tried.size() + wanted + SPARE + readAhead();
		List<Map.Entry<Bytes, V>> upcoming = this.committed.asHints(() -> upcoming(side, count));
		upcoming.stream().filter((entry) -> !tried.contains(entry.getKey())).forEach(this.candidates::add);
		return upcoming.size() < count;
	}

	/** Enough candidates to pay for the work of finding them. */
	long readAhead() {
		return this.hidden / 2;
	}

	/** Candidates were read without a lock, so each is read again under its lock. */
	private void secure(List<Map.Entry<Bytes, V>> batch, Map<Bytes, V> popped) {
		List<Lookup> pieces = new ArrayList<>();
		for (Map.Entry<Bytes, V> candidate : batch) {
			if (this.origin != null && !this.changed.containsKey(candidate.getKey())) {
				pieces.add(valueLookup(this.origin, candidate.getKey()));
			}
		}
		Set<Bytes> locked = pieces.isEmpty() ? Set.of() : this.committed.skipLocked(pieces);
		for (Map.Entry<Bytes, V> candidate : batch) {
			Bytes member = candidate.getKey();
			if (!locked.contains(member) && candidate.getValue().equals(this.committed.asHints(() -> get(member)))) {
				popped.put(member, Objects.requireNonNull(get(member)));
			}
		}
	}

	@Override
	void changing(Bytes member, @Nullable V before, @Nullable V after) {
		if (after != null) {
			this.candidates.clear();
		}
	}

}
