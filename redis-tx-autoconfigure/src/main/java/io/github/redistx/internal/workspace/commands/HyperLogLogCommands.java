package io.github.redistx.internal.workspace.commands;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Committed;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.HyperLogLogView;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.Lookup;
import io.github.redistx.internal.workspace.view.OpaqueValueException;
import io.github.redistx.internal.workspace.view.ScratchCopy;
import org.jspecify.annotations.Nullable;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.STRING;

/** HyperLogLogs: strings whose bytes and count only Redis can work out. */
final class HyperLogLogCommands {

	private HyperLogLogCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("PFCOUNT", 1, MANY, HyperLogLogCommands::count).keys(KeyArgs.ALL);
		specs.blind("PFADD", 1, MANY, HyperLogLogCommands::add)
			.grouped((command) -> (command.count() > 1) ? new Groups(1, 1, -1) : Groups.NONE)
			.is(Fact.COUNTS_CHANGES);
		specs.blind("PFMERGE", 1, MANY, HyperLogLogCommands::merge).keys(KeyArgs.ALL).answersOk();
	}

	private static Reply add(Invocation call) {
		Keyspace keyspace = call.keyspace();
		try {
			boolean begun = keyspace.hasAddedTo(call.key());
			Bytes value = begun ? null : valueOf(call, call.key());
			boolean changed = !begun && value == null;
			HyperLogLogView sketch = keyspace.writeHyperLogLog(call.key(), value);
			for (Bytes element : call.command().argsFrom(1)) {
				changed |= sketch.observe(element);
			}
			call.addTo(sketch, 0);
			return Reply.of(changed);
		}
		catch (OpaqueValueException ex) {
			keyspace.touch(call.key());
			return Reply.None.WITHHELD;
		}
	}

	private static Reply count(Invocation call) {
		ScratchCopy copy = new ScratchCopy(call.keyspace(), call.key());
		return copy.run(Command.of("PFCOUNT", copyAll(call, copy)));
	}

	private static Reply merge(Invocation call) {
		Keyspace keyspace = call.keyspace();
		Expiry expiry = keyspace.expiry(call.key());
		ScratchCopy copy = new ScratchCopy(keyspace, call.key());
		try {
			List<Bytes> names = copyAll(call, copy);
			copy.store(Command.of("PFMERGE", names), names.get(0), STRING, call.key());
		}
		catch (OpaqueValueException ex) {
			keyspace.obscure(call.key(), ValueType.STRING);
		}
		keyspace.expire(call.key(), expiry);
		return Reply.ok();
	}

	private static List<Bytes> copyAll(Invocation call, ScratchCopy copy) {
		Keyspace keyspace = call.keyspace();
		List<Bytes> keys = call.command().args();
		keys.stream().filter(keyspace::isUntouched).forEach((key) -> keyspace.committed().expect(content(key)));
		Map<Bytes, Bytes> names = new HashMap<>();
		for (Bytes key : new LinkedHashSet<>(keys)) {
			if (keyspace.hasAddedTo(key)) {
				names.put(key, copy.of(key));
				continue;
			}
			Bytes value = valueOf(call, key);
			HyperLogLogView.check(value);
			names.put(key, copy.blank(key));
			if (value != null) {
				copy.add(Command.of("SET", names.get(key), value));
			}
		}
		return keys.stream().map((key) -> Objects.requireNonNull(names.get(key))).toList();
	}

	private static Lookup content(Bytes key) {
		return Lookup.of("GET", key).checkedBy(null);
	}

	/**
	 * PFCOUNT, a mere read, changes the header, so only what follows that is relied on.
	 */
	private static @Nullable Bytes valueOf(Invocation call, Bytes key) {
		if (!call.keyspace().isUntouched(key)) {
			return call.keyspace().read(STRING, key).get();
		}
		Committed committed = call.keyspace().committed();
		Bytes value = committed.read(content(key)).asBytesOrNull();
		int header = HyperLogLogView.HEADER_BYTES;
		Bytes body = (value != null && value.length() > header) ? value.slice(header, value.length()) : Bytes.EMPTY;
		committed.rely(Condition.of(Command.of("GETRANGE", key, header, -1), Condition.Test.SAME, Reply.of(body),
				Lock.on(key, Lock.Mode.READ)));
		return value;
	}

}
