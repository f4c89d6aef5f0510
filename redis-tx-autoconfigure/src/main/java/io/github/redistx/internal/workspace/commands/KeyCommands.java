package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Glob;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request.Merge;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Committed;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.Lookup;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;

/** Commands on keys of any type. */
final class KeyCommands {

	private KeyCommands() {
	}

	static void addTo(CommandSpecs specs) {

		specs.read("EXISTS", 1, MANY, KeyCommands::countExisting).keys(KeyArgs.ALL).divisible(Reply::sum);
		specs.read("TOUCH", 1, MANY, KeyCommands::countExisting).keys(KeyArgs.ALL).divisible(Reply::sum);
		specs.read("TYPE", 1, 1, (call) -> new Reply.Status(call.keyspace().typeName(call.key())));
		specs.read("KEYS", 1, 1, (call) -> Reply.ofAll(matching(call, call.arg(0)))).ofAllKeys(Merge.UNION);
		specs.read("SCAN", 1, MANY, KeyCommands::scan).ofAllKeys(Merge.CURSOR);
		specs.read("DBSIZE", 0, 0, KeyCommands::size).ofAllKeys(Merge.SUM);
		specs.read("RANDOMKEY", 0, 0, KeyCommands::random).ofAllKeys(Merge.ANY);
		specs.blind("DEL", 1, MANY, KeyCommands::delete).keyByKey("DEL", 1).is(Fact.DELETES).divisible(Reply::sum);
		specs.blind("UNLINK", 1, MANY, KeyCommands::delete)
			.keyByKey("UNLINK", 1)
			.is(Fact.DELETES)
			.divisible(Reply::sum);
		specs.blind("RENAME", 2, 2, KeyCommands::rename).keys(KeyArgs.SOURCE_THEN_TARGET).undo(Undo.RENAME).answersOk();
		specs.deciding("RENAMENX", 2, 2, KeyCommands::rename)
			.keys(KeyArgs.SOURCE_THEN_TARGET)
			.undo(Undo.RENAME)
			.is(Fact.COUNTS_CHANGES, Fact.CONDITIONAL);
		specs.deciding("COPY", 2, 5, KeyCommands::copy)
			.but(CommandKind.BLIND, (command) -> command.hasAny(2, "REPLACE"))
			.but(CommandKind.UNSUPPORTED, (command) -> command.hasAny(2, "DB"))
			.because("it reaches into another database")
			.keys(KeyArgs.SOURCE_THEN_TARGET)
			.is(Fact.COUNTS_CHANGES, Fact.CONDITIONAL);
		specs.keyless("MOVE", CommandKind.UNSUPPORTED).keys(KeyArgs.at(0)).because("it reaches into another database");
		specs.keyless("MIGRATE", CommandKind.UNSUPPORTED).keys(KeyArgs.at(2)).because("it reaches into another server");
	}

	private static Reply countExisting(Invocation call) {
		call.command().args().forEach(call.keyspace()::expectExistence);
		return Reply.of(call.command().args().stream().filter(call.keyspace()::exists).count());
	}

	private static Reply delete(Invocation call) {
		Keyspace keyspace = call.keyspace();
		List<Bytes> keys = call.command().args();
		keys.forEach(keyspace::expectExistence);
		long existing = keys.stream().distinct().filter(keyspace::existsNow).count();
		keys.forEach(keyspace::delete);
		return Reply.of(existing);
	}

	private static Reply rename(Invocation call) {
		Keyspace keyspace = call.keyspace();
		boolean ifAbsent = call.command().name().endsWith("NX");
		if (ifAbsent) {
			keyspace.expectExistence(call.arg(1));
		}
		if (!keyspace.exists(call.key())) {
			throw CommandRejectedException.because("no such key");
		}
		if (call.key().equals(call.arg(1)) || (ifAbsent && keyspace.exists(call.arg(1)))) {
			return call.unchanged(ifAbsent ? Reply.of(false) : Reply.ok());
		}
		keyspace.rename(call.key(), call.arg(1));
		return ifAbsent ? Reply.of(true) : Reply.ok();
	}

	private static Reply copy(Invocation call) {
		Keyspace keyspace = call.keyspace();
		boolean replace = call.word(2).equals("REPLACE");
		if (call.count() > (replace ? 3 : 2)) {
			throw CommandRejectedException.syntax();
		}
		if (call.key().equals(call.arg(1))) {
			throw CommandRejectedException.because("source and destination objects are the same");
		}
		keyspace.expectExistence(call.arg(1));
		if (!keyspace.exists(call.key()) || (!replace && keyspace.exists(call.arg(1)))) {
			return call.unchanged(Reply.of(false));
		}
		keyspace.copy(call.key(), call.arg(1));
		return Reply.of(true);
	}

	private static Reply ask(Invocation call, Command command) {
		return call.keyspace().committed().read(Lookup.hint(command));
	}

	private static Set<Bytes> matching(Invocation call, Bytes pattern) {
		Keyspace keyspace = call.keyspace();
		Set<Bytes> keys = new LinkedHashSet<>(ask(call, Command.of("KEYS", pattern)).asBytesList());
		keys.removeAll(keyspace.writtenKeys());
		keys.addAll(written(keyspace, pattern));
		return keys;
	}

	/** The written keys that match and exist. */
	private static List<Bytes> written(Keyspace keyspace, Bytes pattern) {
		List<Bytes> keys = keyspace.writtenKeys().stream().filter((key) -> Glob.matches(pattern, key)).toList();
		keys.forEach(keyspace::expectExistence);
		return keys.stream().filter(keyspace::exists).toList();
	}

	private static List<Bytes> committed(Invocation call, Collection<Bytes> keys, boolean present) {
		Committed committed = call.keyspace().committed();
		keys.forEach((key) -> committed.expect(Lookup.of("EXISTS", key)));
		return keys.stream()
			.filter((key) -> (committed.read(Lookup.of("EXISTS", key)).asLong() == 1) == present)
			.toList();
	}

	/** Committed keys keep their page, and new ones come on the last. */
	private static Reply scan(Invocation call) {
		Keyspace keyspace = call.keyspace();
		Bytes type = call.option("TYPE", 1);
		List<Bytes> args = new ArrayList<>(call.command().args());
		if (type != null) {
			// A written key may have another type than the committed one.
			int index = call.command().indexOf("TYPE", 1);
			args.subList(index, index + 2).clear();
		}
		Reply page = ask(call, new Command("SCAN", args));
		List<Bytes> keys = new ArrayList<>(page.item(1).asBytesList());
		if (page.item(0).asBytes().equals(Bytes.of(0))) {
			Bytes pattern = Objects.requireNonNullElse(call.option("MATCH", 1), Bytes.of("*"));
			keys.addAll(committed(call, written(keyspace, pattern), false));
		}
		List<Bytes> doubtful = keys.stream()
			.filter((key) -> type != null || keyspace.writtenKeys().contains(key))
			.toList();
		doubtful.forEach(keyspace::expectExistence);
		Set<Bytes> gone = doubtful.stream()
			.filter((key) -> (type != null) ? !keyspace.typeName(key).equalsIgnoreCase(type.text())
					: !keyspace.exists(key))
			.collect(Collectors.toSet());
		keys.removeAll(gone);
		return Reply.array(page.item(0), Reply.ofAll(keys));
	}

	private static Reply size(Invocation call) {
		Keyspace keyspace = call.keyspace();
		return Reply.of(ask(call, call.command()).asLong() - committed(call, keyspace.writtenKeys(), true).size()
				+ written(keyspace, Bytes.of("*")).size());
	}

	private static Reply random(Invocation call) {
		Bytes key = ask(call, call.command()).asBytesOrNull();
		if (key != null && call.keyspace().exists(key)) {
			return Reply.of(key);
		}
		return Reply.of(matching(call, Bytes.of("*")).stream().findAny().orElse(null));
	}

}
