package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Lookup;
import io.github.redistx.internal.workspace.view.StreamId;
import io.github.redistx.internal.workspace.view.StreamView;
import org.jspecify.annotations.Nullable;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;

/**
 * The entries of streams. A write is blind and cannot be undone, so its arguments are
 * always checked at the call.
 */
final class StreamCommands {

	private static final List<String> REFERENCES = List.of("KEEPREF", "DELREF", "ACKED");

	private StreamCommands() {
	}

	static void addTo(CommandSpecs specs) {
		for (String name : List.of("XLEN", "XRANGE", "XREVRANGE")) {
			specs.readByRedis(name, 1, 0);
		}
		specs.readByRedis("XINFO", 1, 1).uncheckable();
		specs.read("XREAD", 3, MANY, StreamCommands::read)
			.keys((command) -> streams(command, 0))
			.but(CommandKind.UNSUPPORTED, (command) -> command.hasAny(0, "BLOCK"))
			.because("with BLOCK it would hold up the connection that transactions share")
			.blockingBy((command) -> blockOption(command, 0));
		// The caller's id can be too small by the commit, which must check it or undo it.
		specs.blind("XADD", 4, MANY, StreamCommands::add)
			.leavingIdOpen((command) -> StreamId.isOpen(command.arg(idIndex(command))))
			.checkingSyntax(StreamCommands::checkAdd)
			.grouped((command) -> new Groups(idIndex(command) + 1, 0, -1))
			.undoBy((command) -> hasOwnId(command) ? Undo.KEY : Undo.STREAM)
			.is(Fact.APPENDS)
			.also(Fact.OWN_ID, StreamCommands::hasOwnId)
			.also(Fact.TRIMS, StreamCommands::trims);
		specs.blind("XDEL", 2, MANY, (call) -> remove(call, null, 1))
			.checkingSyntax((command) -> ids(command, 1))
			.repeating(1, 1)
			.undo(Undo.STREAM)
			.is(Fact.FREES_MEMORY);
		specs.blind("XTRIM", 3, MANY, StreamCommands::trim)
			.checkingSyntax(StreamCommands::checkTrim)
			.undo(Undo.STREAM)
			.is(Fact.FREES_MEMORY);
		addDeletion(specs.blind("XDELEX", 4, MANY, (call) -> removeUnnamed(call, null)), 1);
		specs.refused("XSETID", "it could fail behind other stream writes, which cannot be undone");
		for (String name : List.of("XCFGSET", "XIDMPRECORD")) {
			specs.refused(name, "it serves idempotent producers, which have no model");
		}
	}

	/** A command that deletes entries by a rule for their references in groups. */
	static void addDeletion(CommandDefinition row, int options) {
		row.counted("IDS", options, 1, -1).checkingSyntax((command) -> {
			int keyword = REFERENCES.contains(command.word(options)) ? options + 1 : options;
			if (!command.word(keyword).equals("IDS")) {
				throw CommandRejectedException.syntax();
			}
			ids(command, keyword + 2);
		}).undo(Undo.STREAM).is(Fact.FREES_MEMORY, Fact.NEEDS_VERSION_4).recent();
	}

	static Set<StreamId> ids(Command command, int from) {
		Set<StreamId> ids = new HashSet<>();
		for (Bytes id : command.argsFrom(from)) {
			ids.add(StreamId.parse(StreamId.isOpen(id) ? Bytes.EMPTY : id));
		}
		return ids;
	}

	/**
	 * Each stream is read by itself, since only those with pending writes need a copy.
	 */
	private static Reply read(Invocation call) {
		List<Bytes> keys = streams(call.command(), 0);
		int first = call.command().indexOf("STREAMS", 0) + 1;
		if (first == 0 || first + 2 * keys.size() != call.count()) {
			return call.keyspace().committed().read(Lookup.hint(call.command()));
		}
		List<Reply> found = new ArrayList<>();
		for (int i = 0; i < keys.size(); i++) {
			Command one = Command.of("XREAD", call.command().args().subList(0, first), keys.get(i),
					call.arg(first + keys.size() + i));
			for (Reply stream : ScriptReplies.inResp2(one, call.readByRedis(one, first)).items()) {
				found.add(Reply.array(Reply.of(keys.get(i)), stream.item(1)));
			}
		}
		return found.isEmpty() ? Reply.None.NIL : Reply.array(found);
	}

	/** BLOCK 0 means no limit. What is not a time, Redis rejects at once. */
	static long blockOption(Command command, int firstOption) {
		int block = command.indexOf("BLOCK", firstOption);
		if (block < 0 || block > command.indexOf("STREAMS", firstOption)
				|| !command.word(block + 1).matches("[0-9]{1,18}")) {
			return -1;
		}
		long millis = Long.parseLong(command.word(block + 1));
		return (millis == 0) ? Long.MAX_VALUE : millis;
	}

	static List<Bytes> streams(Command command, int firstOption) {
		int first = command.indexOf("STREAMS", firstOption) + 1;
		return (first > 0) ? command.args().subList(first, first + (command.count() - first) / 2) : List.of();
	}

	/** Where XADD's id stands, after the options. */
	private static int idIndex(Command command) {
		int index = 1;
		while (true) {
			switch (command.word(index)) {
				case "NOMKSTREAM", "KEEPREF", "DELREF", "ACKED" -> index++;
				case "LIMIT" -> index += 2;
				case "MAXLEN", "MINID" -> index += List.of("~", "=").contains(command.word(index + 1)) ? 3 : 2;
				default -> {
					return index;
				}
			}
		}
	}

	private static boolean hasOwnId(Command command) {
		return !command.word(idIndex(command)).equals("*");
	}

	private static void checkAdd(Command command) {
		int index = idIndex(command);
		if (command.count() < index + 3 || (command.count() - index) % 2 == 0) {
			throw CommandRejectedException.wrongArity(command);
		}
		checkThreshold(command, index);
		if (hasOwnId(command) && StreamId.parse(command.arg(index)).equals(StreamId.ZERO)) {
			throw CommandRejectedException.because("The ID specified in XADD must be greater than 0-0");
		}
	}

	private static boolean trims(Command add) {
		return !Collections.disjoint(options(add, idIndex(add)), List.of("MAXLEN", "MINID"));
	}

	private static Reply add(Invocation call) {
		Command add = call.command();
		int index = idIndex(add);
		Bytes id = call.arg(index);
		StreamView stream = call.keyspace().writeStream(call.key());
		if (stream == null) {
			return Reply.None.WITHHELD;
		}
		boolean creates = !options(add, index).contains("NOMKSTREAM");
		if (!creates && !call.keyspace().existsNow(call.key())) {
			return StreamId.isOpen(id) ? Reply.None.WITHHELD : Reply.None.NIL;
		}
		if (hasOwnId(add) && !stream.admits(StreamId.parse(id))) {
			throw CommandRejectedException
				.because("The ID specified in XADD is equal or smaller than the target stream top item");
		}
		stream.append(add, index, call.keyspace().now());
		if (creates) {
			stream.create();
		}
		if (trims(add)) {
			noteTrim(stream, exactLength(add));
		}
		if (options(add, index).contains("DELREF")) {
			stream.forgetPending();
		}
		return StreamId.isOpen(id) ? Reply.None.WITHHELD : Reply.of(StreamId.parse(id).print());
	}

	/**
	 * XDEL or, with a group, XACK: they count what they find among the ids that they
	 * name.
	 */
	static Reply remove(Invocation call, @Nullable Bytes group, int firstId) {
		StreamView stream = call.keyspace().writeStream(call.key());
		if (stream == null) {
			return Reply.None.WITHHELD;
		}
		Set<StreamId> ids = ids(call.command(), firstId);
		Long count = call.isAnswered() ? stream.count(group, ids) : null;
		Reply reply = (count != null) ? Reply.of(count) : call.tryOnCopy(0, stream);
		stream.remove(group, ids);
		if (group == null && reply instanceof Reply.Int removed) {
			stream.grow(-removed.value());
		}
		else if (group == null) {
			stream.forgetEntries();
		}
		call.addTo(stream, 0);
		return reply;
	}

	/**
	 * A write of which only Redis knows what it removes, and that may acknowledge in a
	 * group.
	 */
	static Reply removeUnnamed(Invocation call, @Nullable Bytes group) {
		StreamView stream = call.keyspace().writeStream(call.key());
		if (stream == null) {
			return Reply.None.WITHHELD;
		}
		Reply reply = call.tryOnCopy(0, stream);
		stream.forgetEntries();
		if (call.command().hasAny(1, "DELREF")) {
			stream.forgetPending();
		}
		if (group != null) {
			stream.remove(group, ids(call.command(), call.command().indexOf("IDS", 2) + 2));
		}
		call.addTo(stream, 0);
		return reply;
	}

	private static Reply trim(Invocation call) {
		Long most = exactLength(call.command());
		StreamView stream = (most != null) ? call.keyspace().writeStream(call.key()) : null;
		Long length = (stream != null) ? stream.length() : null;
		if (most == null || stream == null || length == null) {
			return removeUnnamed(call, null);
		}
		stream.cap(most);
		call.addTo(stream, 0);
		return Reply.of(Math.max(0, length - most));
	}

	/** The threshold of a command whose only option is an exact MAXLEN, or null. */
	private static @Nullable Long exactLength(Command command) {
		int end = idIndex(command);
		boolean exact = command.word(1).equals("MAXLEN") && end == (command.word(2).equals("=") ? 4 : 3);
		return exact ? Numbers.parseLong(command.arg(end - 1)) : null;
	}

	private static void noteTrim(StreamView stream, @Nullable Long most) {
		if (most != null) {
			stream.cap(most);
		}
		else {
			stream.forgetEntries();
		}
	}

	private static void checkTrim(Command command) {
		if (!command.hasAny(1, "MAXLEN", "MINID") || idIndex(command) != command.count()) {
			throw CommandRejectedException.syntax();
		}
		checkThreshold(command, command.count());
	}

	private static List<String> options(Command command, int end) {
		return IntStream.range(1, end).mapToObj(command::word).toList();
	}

	private static void checkThreshold(Command command, int end) {
		List<String> options = options(command, end);
		int strategy = Math.max(options.indexOf("MAXLEN"), options.indexOf("MINID")) + 1;
		if (strategy == 0) {
			return;
		}
		Bytes threshold = command.arg(strategy + (List.of("~", "=").contains(command.word(strategy + 1)) ? 2 : 1));
		if (command.word(strategy).equals("MINID")) {
			StreamId.parse(threshold);
		}
		else if (Numbers.parseLong(threshold) < 0) {
			throw CommandRejectedException.because("The MAXLEN argument must be >= 0.");
		}
		if (options.contains("LIMIT") && !options.contains("~")) {
			throw CommandRejectedException.because("syntax error, LIMIT cannot be used without the special ~ option");
		}
	}

}
