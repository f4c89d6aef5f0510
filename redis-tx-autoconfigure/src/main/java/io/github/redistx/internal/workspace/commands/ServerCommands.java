package io.github.redistx.internal.workspace.commands;

import java.util.List;

import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;

/** Commands that are not about one key. */
final class ServerCommands {

	private ServerCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.unknowable("PUBLISH", 2, 2, (call) -> {
		}).undo(Undo.MESSAGE);
		specs.unknowable("SPUBLISH", 2, 2, (call) -> {
		}).undo(Undo.MESSAGE).is(Fact.SHARDED, Fact.NEEDS_VERSION_4).recent();
		for (String name : List.of("PING", "ECHO", "TIME", "INFO", "LASTSAVE", "ROLE", "PUBSUB")) {
			specs.keyless(name, CommandKind.SERVER);
		}
		for (String name : List.of("EVAL", "EVALSHA", "EVAL_RO", "EVALSHA_RO", "FCALL", "FCALL_RO")) {
			CommandDefinition row = specs.keyless(name, CommandKind.UNSUPPORTED)
				.keys((command) -> (command.count() > 1) ? KeyArgs.counted(1).in(command) : List.of())
				.because("what a function writes cannot be known or undone");
			if (name.startsWith("EVAL")) {
				row.runningLua();
			}
		}
		for (String name : List.of("FUNCTION", "FLUSHDB", "FLUSHALL", "SWAPDB", "CONFIG", "SAVE", "BGSAVE",
				"BGREWRITEAOF", "REPLICAOF", "SLAVEOF")) {
			specs.keyless(name, CommandKind.UNSUPPORTED).because("it cannot be undone");
		}
		specs.keyless("SCRIPT", CommandKind.UNSUPPORTED)
			.but(CommandKind.SERVER, (command) -> List.of("LOAD", "EXISTS").contains(command.word(0)))
			.because("it cannot be undone");
		for (String name : List.of("SELECT", "AUTH", "HELLO", "RESET", "QUIT", "CLIENT", "READONLY", "READWRITE",
				"ASKING", "MONITOR", "WAIT", "WAITAOF", "SUBSCRIBE", "PSUBSCRIBE", "SSUBSCRIBE", "UNSUBSCRIBE",
				"PUNSUBSCRIBE", "SUNSUBSCRIBE", "SYNC", "PSYNC")) {
			specs.keyless(name, CommandKind.FORBIDDEN)
				.because("it is about a connection, and a transaction has none of its own");
		}
	}

}
