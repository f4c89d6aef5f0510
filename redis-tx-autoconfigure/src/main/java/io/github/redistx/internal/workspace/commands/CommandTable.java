package io.github.redistx.internal.workspace.commands;

import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.ValueType;

/**
 * The one place that knows each command. A command that is not here is never guessed at.
 */
public final class CommandTable {

	private static final Map<String, CommandSpec> ROWS = new LinkedHashMap<>();

	private static final CommandSpec UNKNOWN = new CommandSpec("", CommandKind.UNSUPPORTED, null, 0, CommandSpec.MANY,
			CommandSpecs.NO_MODEL)
		.keys(KeyArgs.NONE);

	static {
		StringCommands.addTo(new CommandSpecs(ROWS, ValueType.STRING));
		BitmapCommands.addTo(new CommandSpecs(ROWS, ValueType.STRING));
		HyperLogLogCommands.addTo(new CommandSpecs(ROWS, ValueType.STRING));
		ListCommands.addTo(new CommandSpecs(ROWS, ValueType.LIST));
		HashCommands.addTo(new CommandSpecs(ROWS, ValueType.HASH));
		SetCommands.addTo(new CommandSpecs(ROWS, ValueType.SET));
		SortedSetCommands.addTo(new CommandSpecs(ROWS, ValueType.ZSET));
		SortedSetRanges.addTo(new CommandSpecs(ROWS, ValueType.ZSET));
		SortedSetAlgebra.addTo(new CommandSpecs(ROWS, ValueType.ZSET));
		GeoCommands.addTo(new CommandSpecs(ROWS, ValueType.ZSET));
		StreamCommands.addTo(new CommandSpecs(ROWS, ValueType.STREAM));
		JsonCommands.addTo(new CommandSpecs(ROWS, null));
		KeyCommands.addTo(new CommandSpecs(ROWS, null));
		ExpiryCommands.addTo(new CommandSpecs(ROWS, null));
		ServerCommands.addTo(new CommandSpecs(ROWS, null));
	}

	private CommandTable() {
	}

	public static CommandSpec row(Command command) {
		return ROWS.getOrDefault(command.name(), UNKNOWN);
	}

	public static Collection<CommandSpec> rows() {
		return Collections.unmodifiableCollection(ROWS.values());
	}

	/** The command's name and its first keys, for a log. */
	public static String describe(Command command) {
		try {
			CommandSpec row = row(command);
			row.kind(command);
			return command.name() + " " + row.keysIn(command).stream().limit(5).toList();
		}
		catch (CommandRejectedException ex) {
			return command.name();
		}
	}

}
