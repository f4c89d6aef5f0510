package io.github.redistx.internal.workspace.commands;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.ScoreRange;
import io.github.redistx.internal.workspace.view.Scored;
import io.github.redistx.internal.workspace.view.SortedSetView;
import io.github.redistx.internal.workspace.view.Span;
import io.github.redistx.internal.workspace.view.View;

import static io.github.redistx.internal.model.Side.LEFT;
import static io.github.redistx.internal.model.Side.RIGHT;
import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.ZSET;

/** Sorted sets, by ranges of rank, score or member. */
final class SortedSetRanges {

	private SortedSetRanges() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("ZRANGE", 3, MANY, (call) -> reply(call, selectByOptions(call, 0)));
		specs.read("ZREVRANGE", 3, 4, (call) -> reply(call, select(call, 0, By.RANK, RIGHT)));
		specs.read("ZRANGEBYSCORE", 3, MANY, (call) -> reply(call, select(call, 0, By.SCORE, LEFT)));
		specs.read("ZREVRANGEBYSCORE", 3, MANY, (call) -> reply(call, select(call, 0, By.SCORE, RIGHT)));
		specs.read("ZRANGEBYLEX", 3, MANY, (call) -> reply(call, select(call, 0, By.MEMBER, LEFT)));
		specs.read("ZREVRANGEBYLEX", 3, MANY, (call) -> reply(call, select(call, 0, By.MEMBER, RIGHT)));
		specs.read("ZCOUNT", 3, 3, (call) -> count(call, ScoreRange.byScore(call.arg(1), call.arg(2))));
		specs.read("ZLEXCOUNT", 3, 3, (call) -> count(call, ScoreRange.byMember(call.arg(1), call.arg(2))));
		specs.blind("ZRANGESTORE", 4, MANY, SortedSetRanges::store).keys(KeyArgs.at(0, 1)).replacing();
		specs.blind("ZREMRANGEBYRANK", 3, 3, (call) -> remove(call, By.RANK)).undo(Undo.SCORE_RANGE).is(Fact.BY_RANK);
		specs.blind("ZREMRANGEBYSCORE", 3, 3, (call) -> remove(call, By.SCORE)).undo(Undo.SCORE_RANGE);
		specs.blind("ZREMRANGEBYLEX", 3, 3, (call) -> remove(call, By.MEMBER))
			.undo(Undo.SCORE_RANGE)
			.is(Fact.BY_MEMBER);
	}

	private static Reply count(Invocation call, ScoreRange range) {
		return Reply.of(call.read(ZSET).count(range));
	}

	private static Reply reply(Invocation call, List<Scored> entries) {
		return reply(entries, call.command().hasAny(3, "WITHSCORES"));
	}

	static Reply reply(List<Scored> entries, boolean withScores) {
		return Members.flatten(entries.stream().map((entry) -> Map.entry(entry.member(), entry.score())).toList(),
				withScores ? Numbers::print : null);
	}

	private static Reply store(Invocation call) {
		Map<Bytes, Double> entries = new LinkedHashMap<>();
		selectByOptions(call, 1).forEach((entry) -> entries.put(entry.member(), entry.score()));
		return Members.store(call, ZSET, entries);
	}

	private static Reply remove(Invocation call, By by) {
		Function<SortedSetView, List<Scored>> selection = selection(call, 0, by, LEFT);
		SortedSetView set = call.write(ZSET);
		set.expectChange(List.of());
		List<Scored> entries = selection.apply(set);
		entries.forEach((entry) -> set.removeSeen(entry.member()));
		return Reply.of(entries.size());
	}

	private static List<Scored> selectByOptions(Invocation call, int keyIndex) {
		Command command = call.command();
		int options = keyIndex + 3;
		By by = command.hasAny(options, "BYSCORE") ? By.SCORE
				: (command.hasAny(options, "BYLEX") ? By.MEMBER : By.RANK);
		return select(call, keyIndex, by, command.hasAny(options, "REV") ? RIGHT : LEFT);
	}

	private static List<Scored> select(Invocation call, int keyIndex, By by, Side side) {
		return selection(call, keyIndex, by, side).apply(call.keyspace().read(ZSET, call.arg(keyIndex)));
	}

	/** Reads the two bounds after the key, and any LIMIT. */
	private static Function<SortedSetView, List<Scored>> selection(Invocation call, int keyIndex, By by, Side side) {
		int limit = call.command().indexOf("LIMIT", keyIndex + 3);
		long offset = (limit >= 0) ? call.integer(limit + 1) : 0;
		long count = (limit >= 0) ? call.integer(limit + 2) : -1;
		if (by == By.RANK) {
			if (count != -1) {
				throw CommandRejectedException
					.because("syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
			}
			long start = call.integer(keyIndex + 1);
			long stop = call.integer(keyIndex + 2);
			return (set) -> set.byRank(side, start, stop);
		}
		Bytes min = call.arg(keyIndex + ((side == LEFT) ? 1 : 2));
		Bytes max = call.arg(keyIndex + ((side == LEFT) ? 2 : 1));
		ScoreRange range = (by == By.SCORE) ? ScoreRange.byScore(min, max) : ScoreRange.byMember(min, max);
		long skipped = (offset < 0) ? View.ALL : Math.min(offset, View.ALL);
		long wanted = (count < 0) ? View.ALL : skipped + Math.min(count, View.ALL);
		return (set) -> Span.slice(set.first(range, side, Math.max(1, wanted)), skipped,
				(wanted > 0) ? wanted - 1 : -View.ALL);
	}

	private enum By {

		RANK, SCORE, MEMBER

	}

}
