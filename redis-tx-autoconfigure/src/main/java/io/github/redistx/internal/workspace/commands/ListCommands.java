package io.github.redistx.internal.workspace.commands;

import java.util.List;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.ListView;
import io.github.redistx.internal.workspace.view.Lookup;
import io.github.redistx.internal.workspace.view.Span;
import io.github.redistx.internal.workspace.view.View;

import static io.github.redistx.internal.model.Side.LEFT;
import static io.github.redistx.internal.model.Side.RIGHT;
import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.LIST;

/**
 * Lists. A pop is committed as the removal of the element that it gave, and a move as
 * that and a push, so consumers need not commit in the order in which they popped.
 */
final class ListCommands {

	private ListCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("LLEN", 1, 1, (call) -> Reply.of(call.read(LIST).length()));
		specs.read("LRANGE", 3, 3, ListCommands::range);
		specs.read("LINDEX", 2, 2, ListCommands::index);
		specs.read("LPOS", 2, MANY, ListCommands::positions);
		specs.blind("LPUSH", 2, MANY, (call) -> push(call, LEFT)).repeating(1, 1).undo(Undo.PUSH).is(Fact.PUSHES_LEFT);
		specs.blind("RPUSH", 2, MANY, (call) -> push(call, RIGHT)).repeating(1, 1).undo(Undo.PUSH);
		specs.deciding("LPUSHX", 2, MANY, (call) -> pushIfPresent(call, LEFT))
			.repeating(1, 1)
			.undo(Undo.PUSH)
			.is(Fact.PUSHES_LEFT);
		specs.deciding("RPUSHX", 2, MANY, (call) -> pushIfPresent(call, RIGHT)).repeating(1, 1).undo(Undo.PUSH);
		specs.blind("LSET", 3, 3, ListCommands::set).undo(Undo.LIST_SET).answersOk();
		specs.blind("LTRIM", 3, 3, ListCommands::trim).undo(Undo.LIST_TRIM).answersOk();
		specs.deciding("LINSERT", 4, 4, ListCommands::insert).undo(Undo.LIST_INSERT);
		specs.deciding("LREM", 3, 3, ListCommands::remove).pieces(2, 1, 0).undo(Undo.LIST_REMOVE);
		specs.deciding("LPOP", 1, 2, (call) -> pop(call, LEFT)).neverDeferred();
		specs.deciding("RPOP", 1, 2, (call) -> pop(call, RIGHT)).neverDeferred();
		specs.deciding("BLPOP", 2, MANY, (call) -> popFirst(call, LEFT)).keys(KeyArgs.ALL_BUT_LAST).blocking(-1);
		specs.deciding("BRPOP", 2, MANY, (call) -> popFirst(call, RIGHT)).keys(KeyArgs.ALL_BUT_LAST).blocking(-1);
		specs.deciding("LMPOP", 3, MANY, (call) -> popSeveral(call, 0)).keys(KeyArgs.counted(0)).neverDeferred();
		specs.deciding("BLMPOP", 4, MANY, (call) -> popSeveral(call, 1)).keys(KeyArgs.counted(1)).blocking(0);
		specs.deciding("LMOVE", 4, 4, ListCommands::move).keys(KeyArgs.SOURCE_THEN_TARGET).neverDeferred();
		specs.deciding("BLMOVE", 5, 5, ListCommands::move).keys(KeyArgs.SOURCE_THEN_TARGET).blocking(-1);
		CommandModel rightToLeft = (call) -> move(call, RIGHT, LEFT);
		specs.deciding("RPOPLPUSH", 2, 2, rightToLeft).keys(KeyArgs.SOURCE_THEN_TARGET).neverDeferred();
		specs.deciding("BRPOPLPUSH", 3, 3, rightToLeft).keys(KeyArgs.SOURCE_THEN_TARGET).blocking(-1);
	}

	private static Reply range(Invocation call) {
		long start = call.integer(1);
		long stop = call.integer(2);
		return Reply.ofAll(call.read(LIST).range(start, stop));
	}

	private static Reply index(Invocation call) {
		ListView list = call.read(LIST);
		long index;
		try {
			index = call.integer(1);
		}
		catch (CommandRejectedException ex) {
			// Redis looks at the key first.
			if (list.length() == 0) {
				return Reply.None.NIL;
			}
			throw ex;
		}
		List<Bytes> found = list.range(index, index);
		return Reply.of(found.isEmpty() ? null : found.get(0));
	}

	private static Reply positions(Invocation call) {
		long rank = call.option("RANK", 2, 1);
		long count = call.option("COUNT", 2, 1);
		long most = call.option("MAXLEN", 2, 0);
		if (rank == 0 || count < 0 || most < 0) {
			// Redis words these by version, and complains before it looks at the key.
			return call.keyspace().committed().read(Lookup.hint(call.command()));
		}
		List<Bytes> all = call.read(LIST).all();
		List<Reply> found = IntStream.range(0, (most == 0) ? all.size() : (int) Math.min(most, all.size()))
			.map((i) -> (rank > 0) ? i : all.size() - 1 - i)
			.filter((i) -> all.get(i).equals(call.arg(1)))
			.skip((rank > 0) ? rank - 1 : -(rank + 1))
			.limit((count == 0) ? View.ALL : count)
			.mapToObj((i) -> Reply.of(i))
			.toList();
		if (call.command().hasAny(2, "COUNT")) {
			return Reply.array(found);
		}
		return found.isEmpty() ? Reply.None.NIL : found.get(0);
	}

	private static Reply push(Invocation call, Side side) {
		return Reply.of(call.write(LIST).push(side, call.command().argsFrom(1)));
	}

	private static Reply pushIfPresent(Invocation call, Side side) {
		return call.write(LIST).hasElements() ? push(call, side) : call.unchanged(Reply.of(0));
	}

	private static Reply set(Invocation call) {
		ListView list = call.write(LIST);
		long length = list.knownLength();
		if (length == 0) {
			throw CommandRejectedException.because("no such key");
		}
		long index = call.integer(1);
		if (index >= length || index < -length) {
			throw CommandRejectedException.because("index out of range");
		}
		Bytes element = call.arg(2);
		list.edit(length, (all) -> Span.slice(all, index, index).replaceAll((before) -> element));
		return Reply.ok();
	}

	private static Reply trim(Invocation call) {
		long start = call.integer(1);
		long stop = call.integer(2);
		ListView list = call.write(LIST);
		list.edit(Span.of(start, stop, list.knownLength()).size(), (all) -> {
			Span kept = Span.of(start, stop, all.size());
			all.subList((int) kept.to(), all.size()).clear();
			all.subList(0, (int) kept.from()).clear();
		});
		return Reply.ok();
	}

	private static Reply insert(Invocation call) {
		int distance = List.of("BEFORE", "AFTER").indexOf(call.word(1));
		if (distance < 0) {
			throw CommandRejectedException.syntax();
		}
		ListView list = call.write(LIST);
		List<Bytes> all = list.all();
		int pivot = all.indexOf(call.arg(2));
		if (pivot < 0) {
			return call.unchanged(Reply.of(all.isEmpty() ? 0 : -1));
		}
		all.add(pivot + distance, call.arg(3));
		list.replace(all);
		return Reply.of(all.size());
	}

	private static Reply remove(Invocation call) {
		long count = call.integer(1);
		Side side = (count < 0) ? RIGHT : LEFT;
		long most = (count == 0 || count > View.ALL || count < -View.ALL) ? View.ALL : Math.abs(count);
		long removed = call.write(LIST).remove(side, call.arg(2), most);
		if (removed == 0) {
			return call.unchanged(Reply.of(0));
		}
		call.record(Command.of("LREM", call.key(), side.signed(removed), call.arg(2)));
		return Reply.of(removed);
	}

	private static Reply pop(Invocation call, Side side) {
		long count = call.popCount(1);
		List<Bytes> popped = take(call, call.key(), side, count);
		if (count == 0 && call.read(LIST).knownLength() > 0) {
			return call.unchanged(Reply.array());
		}
		if (popped.isEmpty()) {
			return call.unchanged(Reply.None.NIL);
		}
		return (call.count() > 1) ? Reply.ofAll(popped) : Reply.of(popped.get(0));
	}

	private static Reply popFirst(Invocation call, Side side) {
		for (Bytes key : KeyArgs.ALL_BUT_LAST.in(call.command())) {
			List<Bytes> popped = take(call, key, side, 1);
			if (!popped.isEmpty()) {
				return Reply.array(Reply.of(key), Reply.of(popped.get(0)));
			}
		}
		return call.unchanged(Reply.None.NIL);
	}

	private static Reply popSeveral(Invocation call, int keyCountIndex) {
		MultiPop pop = MultiPop.parse(call, keyCountIndex, "LEFT", "RIGHT");
		for (Bytes key : pop.keys()) {
			List<Bytes> popped = take(call, key, pop.side(), pop.count());
			if (!popped.isEmpty()) {
				return Reply.array(Reply.of(key), Reply.ofAll(popped));
			}
		}
		return call.unchanged(Reply.None.NIL);
	}

	private static Reply move(Invocation call) {
		return move(call, Side.parse(call.word(2)), Side.parse(call.word(3)));
	}

	private static Reply move(Invocation call, Side from, Side to) {
		Bytes targetKey = call.arg(1);
		if (call.keyspace().isUntouched(targetKey)) {
			call.keyspace().read(LIST, targetKey).expectLength();
		}
		if (!call.write(LIST).claim(from, 1)) {
			return call.unchanged(Reply.None.NIL);
		}
		ListView target = call.keyspace().write(LIST, targetKey);
		target.knownLength();
		Expiry expiry = call.keyspace().expiry(targetKey);
		Bytes element = call.write(LIST).pop(from, 1).get(0);
		target.push(to, List.of(element));
		// The push goes first: a rotated list never empties, and keeps its expiry.
		call.record(Command.of((to == LEFT) ? "LPUSH" : "RPUSH", targetKey, element));
		call.recordPop(call.key(), from, element);
		if (targetKey.equals(call.key())) {
			call.keyspace().expire(targetKey, expiry);
		}
		return Reply.of(element);
	}

	private static List<Bytes> take(Invocation call, Bytes key, Side side, long count) {
		List<Bytes> popped = call.keyspace().write(LIST, key).pop(side, count);
		popped.forEach((element) -> call.recordPop(key, side, element));
		return popped;
	}

}
