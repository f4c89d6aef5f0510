package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.HashView;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.HASH;

/** Hashes. */
final class HashCommands {

	private HashCommands() {
	}

	static void addTo(CommandSpecs specs) {
		Function<Bytes, Bytes> asIs = Function.identity();
		specs.read("HGET", 2, 2, (call) -> Reply.of(call.read(HASH).get(call.arg(1)))).pieces(1, 1, 0);
		specs.read("HMGET", 2, MANY, (call) -> Members.getEach(call, call.read(HASH), Reply::of)).pieces(1, 1, 0);
		specs.read("HEXISTS", 2, 2, (call) -> Reply.of(call.read(HASH).contains(call.arg(1)))).pieces(1, 1, 0);
		specs.read("HSTRLEN", 2, 2, HashCommands::valueLength).pieces(1, 1, 0);
		specs.read("HLEN", 1, 1, (call) -> Reply.of(call.read(HASH).size()));
		specs.read("HGETALL", 1, 1, (call) -> Members.flatten(call.read(HASH).entries().entrySet(), asIs))
			.checkedBy(Condition.Test.SAME_PAIRS);
		specs.read("HKEYS", 1, 1, (call) -> Reply.ofAll(call.read(HASH).entries().keySet()))
			.checkedBy(Condition.Test.SAME_MEMBERS);
		specs.read("HVALS", 1, 1, (call) -> Reply.ofAll(call.read(HASH).entries().values()))
			.checkedBy(Condition.Test.SAME_MEMBERS);
		specs.read("HRANDFIELD", 1, 3, (call) -> Members.random(call, call.read(HASH), asIs)).uncheckable();
		specs.read("HSCAN", 2, MANY, (call) -> Members.scan(call, call.read(HASH), asIs)).uncheckable();
		specs.blind("HSET", 3, MANY, (call) -> Reply.of(set(call))).pieces(1, 2, 0).undo(Undo.FIELDS);
		specs.blind("HMSET", 3, MANY, HashCommands::setAndConfirm).pieces(1, 2, 0).undo(Undo.FIELDS).answersOk();
		specs.blind("HDEL", 2, MANY, (call) -> Members.remove(call, call.write(HASH), false))
			.pieces(1, 1, 0)
			.undo(Undo.FIELDS)
			.is(Fact.FREES_MEMORY);
		specs.deciding("HSETNX", 3, 3, HashCommands::setIfAbsent).pieces(1, 2, 0).undo(Undo.FIELDS);
		specs.deciding("HINCRBY", 3, 3, HashCommands::increment).pieces(1, 2, 0).undo(Undo.FIELD_COUNTER);
		specs.deciding("HINCRBYFLOAT", 3, 3, HashCommands::incrementByFloat).pieces(1, 2, 0).undo(Undo.FIELD_COUNTER);
		specs.deciding("HGETDEL", 4, MANY, HashCommands::getAndDelete)
			.counted("FIELDS", 1, 1, 0)
			.undo(Undo.FIELDS)
			.draining((command) -> true)
			.neverDeferred()
			.recent();
	}

	private static Reply getAndDelete(Invocation call) {
		if (!call.word(1).equals("FIELDS")) {
			throw CommandRejectedException.syntax();
		}
		List<Bytes> fields = call.command().argsFrom(3);
		HashView hash = call.write(HASH);
		hash.expectChange(fields);
		hash.expectValues(fields);
		List<Reply> values = new ArrayList<>();
		List<Bytes> removed = new ArrayList<>();
		for (Bytes field : fields) {
			Bytes value = hash.get(field);
			values.add(Reply.of(value));
			if (value != null) {
				hash.remove(field);
				removed.add(field);
			}
		}
		if (!removed.isEmpty()) {
			call.record(Command.of("HDEL", call.key(), removed));
		}
		return call.unchanged(Reply.array(values));
	}

	private static Reply valueLength(Invocation call) {
		Bytes value = call.read(HASH).get(call.arg(1));
		return Reply.of((value != null) ? value.length() : 0);
	}

	private static long set(Invocation call) {
		HashView hash = call.write(HASH);
		hash.expectChange(new Groups(1, 2, 0).pieces(call.command()));
		long added = 0;
		for (int i = 1; i < call.count(); i += 2) {
			added += hash.put(call.arg(i), call.arg(i + 1)) ? 1 : 0;
		}
		return added;
	}

	private static Reply setAndConfirm(Invocation call) {
		set(call);
		return Reply.ok();
	}

	private static Reply setIfAbsent(Invocation call) {
		HashView hash = call.write(HASH);
		hash.expectChange(List.of(call.arg(1)));
		return hash.contains(call.arg(1)) ? call.unchanged(Reply.of(false)) : Reply.of(set(call));
	}

	private static Reply increment(Invocation call) {
		long increment = call.integer(2);
		HashView hash = call.write(HASH);
		hash.expectChange(List.of(call.arg(1)));
		Bytes before = hash.get(call.arg(1));
		long sum = Numbers.add((before != null) ? Numbers.parseLong(before, "hash value is not an integer") : 0,
				increment);
		hash.update(call.arg(1), Bytes.of(sum));
		return Reply.of(sum);
	}

	private static Reply incrementByFloat(Invocation call) {
		if (Numbers.isInfinity(call.arg(2))) {
			throw CommandRejectedException.because("value is NaN or Infinity");
		}
		Numbers.parseDecimal(call.arg(2), "value is not a valid float");
		HashView hash = call.write(HASH);
		hash.expectChange(List.of(call.arg(1)));
		Bytes sum = LongDouble.add(hash.get(call.arg(1)), call.arg(2), "hash value is not a float");
		hash.update(call.arg(1), sum);
		return Reply.of(sum);
	}

}
