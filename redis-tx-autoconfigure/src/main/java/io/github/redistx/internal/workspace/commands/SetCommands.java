package io.github.redistx.internal.workspace.commands;

import java.util.List;
import java.util.Map;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.SetView;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.SET;

/** Sets. */
final class SetCommands {

	private SetCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("SCARD", 1, 1, (call) -> Reply.of(call.read(SET).size()));
		specs.read("SISMEMBER", 2, 2, (call) -> Reply.of(call.read(SET).contains(call.arg(1)))).pieces(1, 1, 0);
		specs
			.read("SMISMEMBER", 2, MANY,
					(call) -> Members.getEach(call, call.read(SET), (found) -> Reply.of(found != null)))
			.pieces(1, 1, 0);
		specs.read("SMEMBERS", 1, 1, (call) -> Reply.ofAll(call.read(SET).entries().keySet()))
			.checkedBy(Condition.Test.SAME_MEMBERS);
		specs.read("SRANDMEMBER", 1, 2, (call) -> Members.random(call, call.read(SET), (present) -> Bytes.EMPTY))
			.uncheckable();
		specs.read("SSCAN", 2, MANY, (call) -> Members.scan(call, call.read(SET), null)).uncheckable();
		specs.read("SINTERCARD", 2, MANY, SetCommands::intersectionSize).keys(KeyArgs.counted(0));
		addAlgebra(specs, "SINTER", SetCommands::intersect);
		addAlgebra(specs, "SUNION", Map::putAll);
		addAlgebra(specs, "SDIFF", (result, next) -> next.keySet().forEach(result::remove));
		specs.deciding("SADD", 2, MANY, SetCommands::add).pieces(1, 1, 0).undo(Undo.MEMBERS);
		specs.deciding("SREM", 2, MANY, (call) -> Members.remove(call, call.write(SET), true))
			.pieces(1, 1, 0)
			.undo(Undo.MEMBERS)
			.is(Fact.FREES_MEMORY);
		specs.deciding("SPOP", 1, 2, SetCommands::pop).neverDeferred();
		specs.deciding("SMOVE", 3, 3, SetCommands::move).keys(KeyArgs.SOURCE_THEN_TARGET).neverDeferred();
	}

	private static void addAlgebra(CommandSpecs specs, String name, Step step) {
		specs.read(name, 1, MANY, (call) -> Reply.ofAll(combine(call, call.command().args(), step).keySet()))
			.keys(KeyArgs.ALL)
			.checkedBy(Condition.Test.SAME_MEMBERS);
		specs
			.blind(name + "STORE", 2, MANY,
					(call) -> Members.store(call, SET, combine(call, call.command().argsFrom(1), step)))
			.keys(KeyArgs.ALL)
			.replacing();
	}

	private static Map<Bytes, Boolean> combine(Invocation call, List<Bytes> keys, Step step) {
		List<SetView> sets = keys.stream().map((key) -> call.keyspace().read(SET, key)).toList();
		sets.forEach(SetView::expectEntries);
		Map<Bytes, Boolean> result = sets.get(0).entries();
		sets.stream().skip(1).forEach((next) -> step.apply(result, next.entries()));
		return result;
	}

	private static void intersect(Map<Bytes, Boolean> result, Map<Bytes, Boolean> next) {
		result.keySet().retainAll(next.keySet());
	}

	private static Reply intersectionSize(Invocation call) {
		List<Bytes> keys = KeyArgs.counted(0).in(call.command());
		return limited(call, keys, combine(call, keys, SetCommands::intersect).size());
	}

	/** The reply of SINTERCARD and ZINTERCARD. */
	static Reply limited(Invocation call, List<Bytes> keys, int size) {
		long limit = call.option("LIMIT", 1 + keys.size(), 0);
		if (limit < 0) {
			throw CommandRejectedException.because("LIMIT can't be negative");
		}
		return Reply.of((limit == 0) ? size : Math.min(limit, size));
	}

	private static Reply add(Invocation call) {
		SetView set = call.write(SET);
		List<Bytes> members = call.command().argsFrom(1);
		set.expectChange(members);
		set.expectPresence(members);
		List<Bytes> added = members.stream().distinct().filter((member) -> !set.contains(member)).toList();
		added.forEach((member) -> set.put(member, true));
		return added.isEmpty() ? call.unchanged(Reply.of(0)) : Reply.of(added.size());
	}

	private static Reply pop(Invocation call) {
		long count = call.popCount(1);
		SetView set = call.write(SET);
		if (count == 0) {
			call.keyspace().committed().asHints(set::size);
		}
		List<Bytes> popped = List.copyOf(set.pop(Side.LEFT, count).keySet());
		Reply reply = (call.count() > 1) ? Reply.ofAll(popped) : Reply.of(popped.isEmpty() ? null : popped.get(0));
		if (!popped.isEmpty()) {
			call.record(Command.of("SREM", call.key(), popped));
		}
		return call.unchanged(reply);
	}

	private static Reply move(Invocation call) {
		Bytes member = call.arg(2);
		SetView source = call.write(SET);
		source.expectChange(List.of(member));
		boolean present = source.contains(member);
		if (call.key().equals(call.arg(1)) || (!present && !call.keyspace().existsNow(call.key()))) {
			return call.unchanged(Reply.of(present));
		}
		SetView target = call.keyspace().write(SET, call.arg(1));
		target.expectChange(List.of(member));
		call.keyspace().committed().asHints(() -> target.contains(member));
		if (!present) {
			return call.unchanged(Reply.of(false));
		}
		target.put(member, true);
		source.remove(member);
		call.record(Command.of("SREM", call.key(), member));
		call.record(Command.of("SADD", call.arg(1), member));
		return Reply.of(true);
	}

	/** Folds one more set into a result. */
	private interface Step {

		void apply(Map<Bytes, Boolean> result, Map<Bytes, Boolean> next);

	}

}
