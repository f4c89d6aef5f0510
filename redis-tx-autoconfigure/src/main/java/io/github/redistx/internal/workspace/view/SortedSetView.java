package io.github.redistx.internal.workspace.view;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Predicate;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** A sorted set. Ranges and ranks merge a committed window with the changes. */
public final class SortedSetView extends PoppableView<Double> {

	private NavigableSet<Scored> ordered = new TreeSet<>();

	SortedSetView(Committed committed, @Nullable Bytes origin) {
		super(committed, origin, new Reads(ValueType.ZSET, "ZCARD", "ZSCORE", "ZSCORE"));
	}

	/** At most so many entries within the range, from one side inwards. */
	public List<Scored> first(ScoreRange range, Side side, long count) {
		List<Scored> entries = new ArrayList<>();
		NavigableSet<Scored> mine = ownWithin(range);
		((side == Side.LEFT) ? mine : mine.descendingSet()).stream()
			.filter(range.test())
			.limit(count)
			.forEach(entries::add);
		if (this.origin != null) {
			entries.addAll(firstCommitted(this.origin, range, side, Math.min(count, ALL)));
		}
		entries.sort((side == Side.LEFT) ? Comparator.naturalOrder() : Comparator.reverseOrder());
		return entries.subList(0, (int) Math.min(count, entries.size()));
	}

	private NavigableSet<Scored> ownWithin(ScoreRange range) {
		NavigableSet<Scored> tail = this.ordered.tailSet(new Scored(Bytes.EMPTY, range.lowest()), true);
		if (range.highest() == Double.POSITIVE_INFINITY) {
			return tail;
		}
		return (range.lowest() > range.highest()) ? new TreeSet<>()
				: tail.headSet(new Scored(Bytes.EMPTY, Math.nextUp(range.highest())), false);
	}

	private List<Scored> firstCommitted(Bytes key, ScoreRange range, Side side, long count) {
		if (isOutOfOrder(key, range)) {
			return unchangedWithin(key, range);
		}
		// The first try is enough unless others have added members that are changed here.
		for (long limit = count + this.hidden;; limit = 2 * limit + 1) {
			List<Scored> window = window(key, range, side, limit);
			boolean complete = window.size() < limit;
			window.removeIf((entry) -> this.changed.containsKey(entry.member()));
			if (complete || window.size() >= count) {
				return window;
			}
		}
	}

	/**
	 * Redis answers for a range of members only if all scores are equal, which they may
	 * be here and not be there.
	 */
	private boolean isOutOfOrder(Bytes key, ScoreRange range) {
		if (!range.lexical() || this.hidden == 0) {
			return false;
		}
		List<Lookup> ends = List.of(Lookup.of("ZRANGE", key, 0, 0, "WITHSCORES"),
				Lookup.of("ZRANGE", key, -1, -1, "WITHSCORES"));
		ends.forEach(this.committed::expect);
		return ends.stream()
			.flatMap((end) -> scored(this.committed.read(end)).stream())
			.map(Scored::score)
			.distinct()
			.count() > 1;
	}

	private List<Scored> unchangedWithin(Bytes key, ScoreRange range) {
		return scored(this.committed.read(entriesLookup(key))).stream()
			.filter(range.test())
			.filter((entry) -> !this.changed.containsKey(entry.member()))
			.toList();
	}

	private List<Scored> window(Bytes key, ScoreRange range, Side side, long limit) {
		String name = ((side == Side.LEFT) ? "ZRANGEBY" : "ZREVRANGEBY") + (range.lexical() ? "LEX" : "SCORE");
		Bytes from = (side == Side.LEFT) ? range.min() : range.max();
		Bytes to = (side == Side.LEFT) ? range.max() : range.min();
		if (!range.lexical()) {
			return scored(this.committed.read(Lookup.of(name, key, from, to, "WITHSCORES", "LIMIT", 0, limit)));
		}
		return committedScores(key,
				this.committed.read(Lookup.of(name, key, from, to, "LIMIT", 0, limit)).asBytesList());
	}

	private List<Scored> committedScores(Bytes key, List<Bytes> members) {
		members.forEach((member) -> this.committed.expect(valueLookup(key, member)));
		List<Scored> entries = new ArrayList<>();
		for (Bytes member : members) {
			Double score = value(this.committed.read(valueLookup(key, member)));
			if (score != null) {
				entries.add(new Scored(member, score));
			}
		}
		return entries;
	}

	/** The entries between two ranks, counted from the given side. */
	public List<Scored> byRank(Side side, long start, long stop) {
		if (start < 0 && stop < 0) {
			List<Scored> last = first(ScoreRange.ALL, side.opposite(), -Math.max(start, -ALL));
			return Span.slice(Side.RIGHT.orient(last), start, stop);
		}
		long count = (start >= 0 && stop >= 0) ? Math.min(stop, ALL) + 1 : ALL;
		return Span.slice(first(ScoreRange.ALL, side, count), start, stop);
	}

	public long count(ScoreRange range) {
		long count = ownWithin(range).stream().filter(range.test()).count();
		if (this.origin == null) {
			return count;
		}
		if (isOutOfOrder(this.origin, range)) {
			return count + unchangedWithin(this.origin, range).size();
		}
		Lookup lookup = Lookup.of(range.lexical() ? "ZLEXCOUNT" : "ZCOUNT", this.origin, range.min(), range.max());
		this.committed.expect(lookup);
		return count - countHidden(this.origin, range.test()) + this.committed.read(lookup).asLong();
	}

	/** The rank from the given side, or null if there is no such member. */
	public @Nullable Long rank(Bytes member, Side side) {
		String verb = (side == Side.LEFT) ? "ZRANK" : "ZREVRANK";
		boolean untouched = this.origin != null && !this.changed.containsKey(member);
		if (this.origin != null && untouched) {
			this.committed.expect(Lookup.of(verb, this.origin, member));
		}
		Double score = get(member);
		if (score == null) {
			return null;
		}
		Scored entry = new Scored(member, score);
		Predicate<Scored> before = (other) -> side.signed(other.compareTo(entry)) < 0;
		long rank = ((side == Side.LEFT) ? this.ordered.headSet(entry, false) : this.ordered.tailSet(entry, false))
			.size();
		if (this.origin == null) {
			return rank;
		}
		if (untouched) {
			Reply committedRank = this.committed.read(Lookup.of(verb, this.origin, member));
			return committedRank.isNil() ? null : rank + committedRank.asLong() - countHidden(this.origin, before);
		}
		Bytes bound = Numbers.print(score);
		Lookup beyond = (side == Side.LEFT) ? Lookup.of("ZCOUNT", this.origin, "-inf", "(" + bound)
				: Lookup.of("ZCOUNT", this.origin, "(" + bound, "+inf");
		Lookup ties = Lookup.of("ZRANGEBYSCORE", this.origin, bound, bound, "WITHSCORES");
		this.committed.expect(beyond);
		this.committed.expect(ties);
		return rank - countHidden(this.origin, before) + this.committed.read(beyond).asLong()
				+ scored(this.committed.read(ties)).stream().filter(before).count();
	}

	/** How many committed entries pass the test but are replaced or removed here. */
	private long countHidden(Bytes key, Predicate<Scored> test) {
		return committedScores(key, List.copyOf(this.changed.keySet())).stream().filter(test).count();
	}

	private static List<Scored> scored(Reply reply) {
		List<Reply> flat = reply.leaves();
		List<Scored> entries = new ArrayList<>();
		for (int i = 0; i < flat.size(); i += 2) {
			entries.add(new Scored(flat.get(i).asBytes(), flat.get(i + 1).asDouble()));
		}
		return entries;
	}

	@Override
	List<Map.Entry<Bytes, Double>> upcoming(Side side, long count) {
		return first(ScoreRange.ALL, side, count).stream()
			.map((entry) -> Map.entry(entry.member(), entry.score()))
			.toList();
	}

	@Override
	public boolean put(Bytes member, Double score) {
		return super.put(member, score + 0.0);
	}

	@Override
	void changing(Bytes member, @Nullable Double before, @Nullable Double after) {
		super.changing(member, before, after);
		if (before != null) {
			this.ordered.remove(new Scored(member, before));
		}
		if (after != null) {
			this.ordered.add(new Scored(member, after));
		}
	}

	@Override
	Lookup entriesLookup(Bytes key) {
		return Lookup.of("ZRANGE", key, 0, -1, "WITHSCORES");
	}

	@Override
	@Nullable Double value(Reply reply) {
		return reply.isNil() ? null : reply.asDouble() + 0.0;
	}

	@Override
	Map<Bytes, Double> entriesIn(Reply reply) {
		Map<Bytes, Double> entries = new LinkedHashMap<>();
		scored(reply).forEach((entry) -> entries.put(entry.member(), entry.score()));
		return entries;
	}

	@Override
	SortedSetView blank(@Nullable Bytes key) {
		return new SortedSetView(this.committed, key);
	}

	@Override
	SortedSetView copy() {
		SortedSetView copy = (SortedSetView) super.copy();
		copy.ordered = this.ordered;
		return copy;
	}

	@Override
	List<Command> rebuild(Bytes key) {
		List<Bytes> flat = new ArrayList<>();
		entries().forEach((member, score) -> Collections.addAll(flat, Numbers.print(score), member));
		return flat.isEmpty() ? List.of() : List.of(Command.of("ZADD", key, flat));
	}

}
