package io.github.redistx.internal.workspace.commands;

import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.WriteCatalog;

import org.springframework.util.Assert;

/** The one place that knows each command. One that is not here is never guessed at. */
public final class CommandTable {

	private static final Map<String, CommandSpec> SPECS = new LinkedHashMap<>();

	private static final CommandSpec UNKNOWN = new CommandSpec(
			new CommandDefinition("", CommandKind.UNSUPPORTED, null, 0, CommandSpec.MANY, CommandSpecs.NO_MODEL)
				.keys(KeyArgs.NONE)
				.policyBy(KeyArgs.at(0)));

	static {
		StringCommands.addTo(new CommandSpecs(SPECS, ValueType.STRING));
		ComparingCommands.addTo(new CommandSpecs(SPECS, ValueType.STRING));
		BitmapCommands.addTo(new CommandSpecs(SPECS, ValueType.STRING));
		HyperLogLogCommands.addTo(new CommandSpecs(SPECS, ValueType.STRING));
		ListCommands.addTo(new CommandSpecs(SPECS, ValueType.LIST));
		HashCommands.addTo(new CommandSpecs(SPECS, ValueType.HASH));
		FieldExpiryCommands.addTo(new CommandSpecs(SPECS, ValueType.HASH));
		SetCommands.addTo(new CommandSpecs(SPECS, ValueType.SET));
		SortedSetCommands.addTo(new CommandSpecs(SPECS, ValueType.ZSET));
		SortedSetRanges.addTo(new CommandSpecs(SPECS, ValueType.ZSET));
		SortedSetAlgebra.addTo(new CommandSpecs(SPECS, ValueType.ZSET));
		GeoCommands.addTo(new CommandSpecs(SPECS, ValueType.ZSET));
		StreamCommands.addTo(new CommandSpecs(SPECS, ValueType.STREAM));

		GroupCommands.addTo(new CommandSpecs(SPECS, ValueType.STREAM));
		KeyCommands.addTo(new CommandSpecs(SPECS, null));
		SortCommands.addTo(new CommandSpecs(SPECS, null));
		DumpCommands.addTo(new CommandSpecs(SPECS, null));
		ModuleCommands.addTo(new CommandSpecs(SPECS, null));
		ExpiryCommands.addTo(new CommandSpecs(SPECS, null));
		ServerCommands.addTo(new CommandSpecs(SPECS, null));
	}

	private CommandTable() {
	}

	public static CommandSpec spec(Command command) {
		return SPECS.getOrDefault(command.name(), UNKNOWN);
	}

	/** Serves as the {@link WriteCatalog}. */
	public static List<Write> writesOf(Command command) {
		CommandSpec spec = spec(command);
		Assert.isTrue(spec.kind(command).isWrite(), "it holds a command that is no known write");
		return spec.writes(command);
	}

	/** Whether it is a write with complete arguments. */
	public static boolean isWrite(Command command) {
		try {
			return spec(command).kind(command).isWrite();
		}
		catch (CommandRejectedException ex) {
			return false;
		}
	}

	public static Collection<CommandSpec> specs() {
		return Collections.unmodifiableCollection(SPECS.values());
	}

	/**
	 * Its keys or channels. An unknown command has none, since its arguments may be
	 * values.
	 */
	public static List<Bytes> keysOf(Command command) {
		CommandSpec spec = SPECS.get(command.name());
		return (spec != null) ? spec.policyKeysIn(command) : List.of();
	}

	/** The command's name and its first keys, for a log. */
	public static String describe(Command command) {
		try {
			CommandSpec spec = spec(command);
			spec.kind(command);
			return command.name() + " " + spec.keysIn(command).stream().limit(5).toList();
		}
		catch (CommandRejectedException ex) {
			return command.name();
		}
	}

}
