package io.github.redistx.internal.table;

import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

import io.github.redistx.internal.command.Command;
import io.github.redistx.internal.command.CommandRejectedException;
import io.github.redistx.internal.command.ValueType;

/**
 * The one place that knows each command. A command that is not here is never guessed at.
 */
public final class CommandTable {

	private static final Map<String, Row> ROWS = new LinkedHashMap<>();

	private static final Row UNKNOWN = new Row("", Kind.UNSUPPORTED, null, 0, Row.MANY, Rows.NO_MODEL)
		.keys(KeyArgs.NONE);

	static {
		StringCommands.addTo(new Rows(ROWS, ValueType.STRING));
		BitmapCommands.addTo(new Rows(ROWS, ValueType.STRING));
		HyperLogLogCommands.addTo(new Rows(ROWS, ValueType.STRING));
		ListCommands.addTo(new Rows(ROWS, ValueType.LIST));
		HashCommands.addTo(new Rows(ROWS, ValueType.HASH));
		SetCommands.addTo(new Rows(ROWS, ValueType.SET));
		SortedSetCommands.addTo(new Rows(ROWS, ValueType.ZSET));
		SortedSetRanges.addTo(new Rows(ROWS, ValueType.ZSET));
		SortedSetAlgebra.addTo(new Rows(ROWS, ValueType.ZSET));
		GeoCommands.addTo(new Rows(ROWS, ValueType.ZSET));
		StreamCommands.addTo(new Rows(ROWS, ValueType.STREAM));
		JsonCommands.addTo(new Rows(ROWS, null));
		KeyCommands.addTo(new Rows(ROWS, null));
		ExpiryCommands.addTo(new Rows(ROWS, null));
		ServerCommands.addTo(new Rows(ROWS, null));
	}

	private CommandTable() {
	}

	public static Row row(Command command) {
		return ROWS.getOrDefault(command.name(), UNKNOWN);
	}

	public static Collection<Row> rows() {
		return Collections.unmodifiableCollection(ROWS.values());
	}

	/** The command's name and its first keys, for a log. */
	public static String describe(Command command) {
		try {
			Row row = row(command);
			row.kind(command);
			return command.name() + " " + row.keysIn(command).stream().limit(5).toList();
		}
		catch (CommandRejectedException ex) {
			return command.name();
		}
	}

}
