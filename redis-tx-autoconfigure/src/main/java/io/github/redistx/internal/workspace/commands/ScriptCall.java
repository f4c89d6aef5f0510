package io.github.redistx.internal.workspace.commands;

import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import org.jspecify.annotations.Nullable;

/**
 * An EVAL or one of its kin, and what its script means for the commands that it calls.
 *
 * @param shebang its first line with the line's end, if that is a shebang
 * @param body the rest of its text
 * @param keys its KEYS
 * @param args its ARGV
 * @param readOnly whether it may not write
 */
public record ScriptCall(Bytes shebang, Bytes body, List<Bytes> keys, List<Bytes> args, boolean readOnly) {

	/**
	 * Reads a call.
	 * @param sources the texts of scripts, by their digests
	 * @throws CommandRejectedException if Redis would reject it
	 */
	public static ScriptCall of(Command command, Function<Bytes, @Nullable Bytes> sources) {
		if (command.count() < 2) {
			throw CommandRejectedException.wrongArity(command);
		}
		List<Bytes> keys = CommandTable.spec(command).keysIn(command);
		Bytes source = command.name().startsWith("EVALSHA") ? sources.apply(command.arg(0)) : command.arg(0);
		if (source == null) {
			throw new CommandRejectedException("NOSCRIPT A script joins a transaction by its text. Please use EVAL.");
		}
		String text = new String(source.array(), StandardCharsets.ISO_8859_1);
		int start = text.startsWith("#!") ? text.indexOf('\n') + 1 : 0;
		boolean noWrites = text.substring(0, start).contains("no-writes");
		if (start > 0 && !noWrites && command.name().endsWith("_RO")) {
			throw CommandRejectedException.because("Can not execute a script with write flag using *_ro command.");
		}
		return new ScriptCall(source.slice(0, start), source.slice(start, source.length()), keys,
				command.argsFrom(2 + keys.size()), noWrites || command.name().endsWith("_RO"));
	}

	/** The text that a command gives Redis to keep for EVALSHA, if any. */
	public static @Nullable Bytes sourceIn(Command command) {
		if (command.count() > 1 && (command.name().equals("EVAL") || command.name().equals("EVAL_RO"))) {
			return command.arg(0);
		}
		return (command.count() == 2 && command.name().equals("SCRIPT") && command.word(0).equals("LOAD"))
				? command.arg(1) : null;
	}

	/** Whether a script that repeats the command may be given the same reply. */
	public static boolean standsStill(Command command) {
		return command.name().equals("TIME");
	}

	/**
	 * The reads that give a blind write's reply, on which a script may decide.
	 * @param locked whether other transactions are kept off the key. The length after a
	 * push is then left unchecked, or each consumer of the list would cause conflicts.
	 */
	public static List<Command> readsBehind(Write write, boolean locked) {
		Bytes key = write.key();
		if (write.command().name().equals("PERSIST")) {
			return List.of(Command.of("PTTL", key));
		}
		if (write.command().name().equals("HPERSIST")) {
			return List.of(new Command("HPEXPIRETIME", write.command().args()));
		}
		if (write.is(Fact.DELETES) || write.undo() == Undo.EXPIRY) {
			return List.of(Command.of("EXISTS", key));
		}
		if (write.is(Fact.SETS_BIT)) {
			return List.of(Command.of("GETBIT", key, write.command().arg(1)));
		}
		return switch (write.undo()) {
			case PUSH -> locked ? List.of() : List.of(Command.of("LLEN", key));
			case FIELDS -> write.pieces().stream().map((field) -> Command.of("HEXISTS", key, field)).toList();
			case SCORES -> write.pieces().stream().map((member) -> Command.of("ZSCORE", key, member)).toList();
			default -> List.of();
		};
	}

}
