package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Scored;
import io.github.redistx.internal.workspace.view.SortedSetView;
import org.jspecify.annotations.Nullable;

import static io.github.redistx.internal.model.Side.LEFT;
import static io.github.redistx.internal.model.Side.RIGHT;
import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.ZSET;

/** Sorted sets, member by member. */
final class SortedSetCommands {

	private static final Set<String> FLAGS = Set.of("NX", "XX", "GT", "LT", "CH", "INCR");

	private SortedSetCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("ZCARD", 1, 1, (call) -> Reply.of(call.read(ZSET).size()));
		specs.read("ZSCORE", 2, 2, (call) -> score(call.read(ZSET).get(call.arg(1)))).pieces(1, 1, 0);
		specs.read("ZMSCORE", 2, MANY, (call) -> Members.getEach(call, call.read(ZSET), SortedSetCommands::score))
			.pieces(1, 1, 0);
		specs.read("ZRANK", 2, 3, (call) -> rank(call, LEFT));
		specs.read("ZREVRANK", 2, 3, (call) -> rank(call, RIGHT));
		specs.read("ZRANDMEMBER", 1, 3, (call) -> Members.random(call, call.read(ZSET), Numbers::print)).uncheckable();
		specs.read("ZSCAN", 2, MANY, (call) -> Members.scan(call, call.read(ZSET), Numbers::print)).uncheckable();
		specs.blind("ZADD", 3, MANY, SortedSetCommands::add)
			.but(CommandKind.DECIDING, SortedSetCommands::isConditional)
			.grouped((command) -> new Groups(1 + flags(command).size(), 2, 1))
			.undoBy((command) -> flags(command).equals(List.of("INCR")) ? Undo.SCORE_COUNTER : Undo.SCORES)
			.also(Fact.READS_VALUE, (command) -> flags(command).contains("INCR"));
		specs.deciding("ZINCRBY", 3, 3, (call) -> add(call, List.of("INCR"), scored(call, 1)))
			.pieces(1, 2, 1)
			.undo(Undo.SCORE_COUNTER);
		specs.deciding("ZREM", 2, MANY, (call) -> Members.remove(call, call.write(ZSET), true))
			.pieces(1, 1, 0)
			.undo(Undo.SCORES)
			.is(Fact.FREES_MEMORY);
		specs.deciding("ZPOPMIN", 1, 2, (call) -> pop(call, LEFT)).neverDeferred();
		specs.deciding("ZPOPMAX", 1, 2, (call) -> pop(call, RIGHT)).neverDeferred();
		specs.deciding("BZPOPMIN", 2, MANY, (call) -> popFirst(call, LEFT)).keys(KeyArgs.ALL_BUT_LAST).blocking(-1);
		specs.deciding("BZPOPMAX", 2, MANY, (call) -> popFirst(call, RIGHT)).keys(KeyArgs.ALL_BUT_LAST).blocking(-1);
		specs.deciding("ZMPOP", 3, MANY, (call) -> popSeveral(call, 0)).keys(KeyArgs.counted(0)).neverDeferred();
		specs.deciding("BZMPOP", 4, MANY, (call) -> popSeveral(call, 1)).keys(KeyArgs.counted(1)).blocking(0);
	}

	/** The flags after the key of ZADD or GEOADD. */
	static List<String> flags(Command command) {
		List<String> flags = new ArrayList<>();
		while (FLAGS.contains(command.word(1 + flags.size()))) {
			flags.add(command.word(1 + flags.size()));
		}
		return flags;
	}

	static boolean isConditional(Command command) {
		return flags(command).stream().anyMatch((flag) -> !flag.equals("CH"));
	}

	private static Reply score(@Nullable Double score) {
		return Reply.of((score != null) ? Numbers.print(score) : null);
	}

	private static Reply rank(Invocation call, Side side) {
		SortedSetView set = call.read(ZSET);
		Long rank = set.rank(call.arg(1), side);
		if (rank == null) {
			return Reply.None.NIL;
		}
		return (call.count() > 2) ? Reply.array(Reply.of(rank), score(set.get(call.arg(1)))) : Reply.of(rank);
	}

	private static List<Scored> scored(Invocation call, int from) {
		List<Scored> entries = new ArrayList<>();
		for (int i = from; i < call.count(); i += 2) {
			entries.add(new Scored(call.arg(i + 1), Numbers.parseDouble(call.arg(i))));
		}
		return entries;
	}

	private static Reply add(Invocation call) {
		List<String> flags = flags(call.command());
		if (flags.contains("NX") && flags.contains("XX")) {
			throw CommandRejectedException.because("XX and NX options at the same time are not compatible");
		}
		if (Stream.of("GT", "LT", "NX").filter(flags::contains).count() > 1) {
			throw CommandRejectedException.because("GT, LT, and/or NX options at the same time are not compatible");
		}
		if (flags.contains("INCR") && call.count() > flags.size() + 3) {
			throw CommandRejectedException.because("INCR option supports a single increment-element pair");
		}
		return add(call, flags, scored(call, 1 + flags.size()));
	}

	static Reply add(Invocation call, List<String> flags, List<Scored> entries) {
		SortedSetView set = call.write(ZSET);
		List<Bytes> members = entries.stream().map(Scored::member).toList();
		boolean conditional = flags.stream().anyMatch((flag) -> !flag.equals("CH"));
		set.expectChange(members);
		if (conditional) {
			set.expectValues(members);
		}
		long counted = 0;
		Double last = null;
		boolean written = false;
		for (Scored entry : entries) {
			Double before = conditional ? set.get(entry.member())
					: call.keyspace().committed().asHints(() -> set.get(entry.member()));
			last = newScore(flags, before, entry.score());
			if (last != null) {
				written = true;
				set.put(entry.member(), last);
				counted += (before == null || (flags.contains("CH") && !before.equals(last))) ? 1 : 0;
			}
		}
		Reply reply = flags.contains("INCR") ? score(last) : Reply.of(counted);
		return written ? reply : call.unchanged(reply);
	}

	/** The member's score after the write, or null if the flags forbid the write. */
	private static @Nullable Double newScore(List<String> flags, @Nullable Double before, double given) {
		if (before == null) {
			return flags.contains("XX") ? null : given;
		}
		if (flags.contains("NX")) {
			return null;
		}
		double after = flags.contains("INCR") ? before + given : given;
		if (Double.isNaN(after)) {
			throw CommandRejectedException.because("resulting score is not a number (NaN)");
		}
		return ((flags.contains("GT") && after <= before) || (flags.contains("LT") && after >= before)) ? null : after;
	}

	private static Reply pop(Invocation call, Side side) {
		long count = call.popCount(1);
		if (count == 0) {
			call.keyspace().committed().asHints(call.read(ZSET)::size);
		}
		return call.unchanged(Members.flatten(take(call, call.key(), side, count).entrySet(), Numbers::print));
	}

	private static Reply popFirst(Invocation call, Side side) {
		for (Bytes key : KeyArgs.ALL_BUT_LAST.in(call.command())) {
			Reply popped = Members.flatten(take(call, key, side, 1).entrySet(), Numbers::print);
			if (!popped.items().isEmpty()) {
				return Reply.array(Reply.of(key), popped.item(0), popped.item(1));
			}
		}
		return call.unchanged(Reply.None.NIL);
	}

	private static Reply popSeveral(Invocation call, int keyCountIndex) {
		MultiPop pop = MultiPop.parse(call, keyCountIndex, "MIN", "MAX");
		for (Bytes key : pop.keys()) {
			List<Reply> popped = new ArrayList<>();
			take(call, key, pop.side(), pop.count())
				.forEach((member, score) -> popped.add(Reply.array(Reply.of(member), score(score))));
			if (!popped.isEmpty()) {
				return Reply.array(Reply.of(key), Reply.array(popped));
			}
		}
		return call.unchanged(Reply.None.NIL);
	}

	private static Map<Bytes, Double> take(Invocation call, Bytes key, Side side, long count) {
		Map<Bytes, Double> popped = call.keyspace().write(ZSET, key).pop(side, count);
		if (!popped.isEmpty()) {
			call.record(Command.of("ZREM", key, popped.keySet()));
		}
		return popped;
	}

}
