package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.DoubleBinaryOperator;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.MemberView;
import io.github.redistx.internal.workspace.view.Scored;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.SET;
import static io.github.redistx.internal.workspace.view.Keyspace.ZSET;

/** Union, intersection and difference of sorted sets, in which a plain set scores 1. */
final class SortedSetAlgebra {

	private SortedSetAlgebra() {
	}

	static void addTo(CommandSpecs specs) {
		for (String name : List.of("ZUNION", "ZINTER", "ZDIFF")) {
			specs.read(name, 2, MANY, SortedSetAlgebra::read).keys(KeyArgs.counted(0));
			specs.blind(name + "STORE", 3, MANY, (call) -> Members.store(call, ZSET, combine(call, 1)))
				.keys(KeyArgs.FIRST.and(KeyArgs.counted(1)))
				.replacing();
		}
		specs
			.read("ZINTERCARD", 2, MANY,
					(call) -> SetCommands.limited(call, KeyArgs.counted(0).in(call.command()), combine(call, 0).size()))
			.keys(KeyArgs.counted(0));
	}

	private static Reply read(Invocation call) {
		List<Scored> entries = new ArrayList<>();
		combine(call, 0).forEach((member, score) -> entries.add(new Scored(member, score)));
		Collections.sort(entries);
		return SortedSetRanges.reply(entries, call.command().hasAny(1 + (int) call.integer(0), "WITHSCORES"));
	}

	private static Map<Bytes, Double> combine(Invocation call, int keyCountIndex) {
		List<Bytes> keys = KeyArgs.counted(keyCountIndex).in(call.command());
		if (keys.isEmpty()) {
			throw CommandRejectedException.because("at least 1 input key is needed");
		}
		List<Map<Bytes, Double>> sources = sources(call.keyspace(), keys);
		if (call.command().name().startsWith("ZDIFF")) {
			sources.stream().skip(1).forEach((next) -> next.keySet().forEach(sources.get(0)::remove));
			return sources.get(0);
		}
		int options = keyCountIndex + 1 + keys.size();
		int weights = call.command().indexOf("WEIGHTS", options);
		for (int i = 0; weights >= 0 && i < keys.size(); i++) {
			double weight = Numbers.parseDouble(call.arg(weights + 1 + i), "weight value is not a float");
			sources.get(i).replaceAll((member, score) -> score * weight);
		}
		DoubleBinaryOperator aggregate = aggregate(call, options);
		boolean union = call.command().name().startsWith("ZUNION");
		// Redis starts with the smallest source, and the order shows in the rounding.
		sources.sort(Comparator.comparingInt(Map::size));
		Map<Bytes, Double> result = sources.get(0);
		result.replaceAll((member, score) -> zeroIfNaN(score));
		for (Map<Bytes, Double> next : sources.subList(1, sources.size())) {
			if (union) {
				next.forEach((member, score) -> result.merge(member, zeroIfNaN(score), aggregate::applyAsDouble));
			}
			else {
				result.keySet().retainAll(next.keySet());
				result.replaceAll(
						(member, score) -> aggregate.applyAsDouble(score, Objects.requireNonNull(next.get(member))));
			}
		}
		return result;
	}

	private static List<Map<Bytes, Double>> sources(Keyspace keyspace, List<Bytes> keys) {
		keys.forEach(keyspace::expectExistence);
		List<MemberView<?>> views = new ArrayList<>();
		for (Bytes key : keys) {
			boolean plain = keyspace.typeName(key).equals(ValueType.SET.redisName());
			views.add(plain ? keyspace.read(SET, key) : keyspace.read(ZSET, key));
		}
		views.forEach(MemberView::expectEntries);
		List<Map<Bytes, Double>> sources = new ArrayList<>();
		for (MemberView<?> view : views) {
			Map<Bytes, Double> scores = new HashMap<>();
			view.entries()
				.forEach((member, value) -> scores.put(member, (value instanceof Double score) ? score : 1.0));
			sources.add(scores);
		}
		return sources;
	}

	private static DoubleBinaryOperator aggregate(Invocation call, int options) {
		int index = call.command().indexOf("AGGREGATE", options);
		return switch ((index >= 0) ? call.word(index + 1) : "SUM") {
			case "SUM" -> (sum, score) -> zeroIfNaN(sum + score);
			case "MIN" -> (least, score) -> (score < least) ? score : least;
			case "MAX" -> (most, score) -> (score > most) ? score : most;
			default -> throw CommandRejectedException.syntax();
		};
	}

	private static double zeroIfNaN(double score) {
		return Double.isNaN(score) ? 0 : score;
	}

}
