package io.github.redistx.internal.workspace.commands;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.OpaqueValueException;
import io.github.redistx.internal.workspace.view.ScratchCopy;
import io.github.redistx.internal.workspace.view.StreamView;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;

/** The consumer groups of streams. */
final class GroupCommands {

	private GroupCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.readByRedis("XPENDING", 2, 0).uncheckable();
		specs.blind("XACK", 3, MANY, (call) -> StreamCommands.remove(call, call.arg(1), 2))
			.checkingSyntax((command) -> StreamCommands.ids(command, 2))
			.repeating(2, 1)
			.undo(Undo.STREAM)
			.is(Fact.FREES_MEMORY);
		StreamCommands
			.addDeletion(specs.blind("XACKDEL", 5, MANY, (call) -> StreamCommands.removeUnnamed(call, call.arg(1))), 2);
		specs.deciding("XGROUP", 3, MANY, GroupCommands::change)
			.keys(KeyArgs.at(1))
			.is(Fact.CHANGES_GROUP, Fact.NEEDS_VERSION_4)
			.neverDeferred()
			.optIn((command) -> true);
		addDelivery(specs, "XREADGROUP", (command) -> StreamCommands.streams(command, 3))
			.blockingBy((command) -> StreamCommands.blockOption(command, 3));
		addDelivery(specs, "XCLAIM", KeyArgs.at(0));
		addDelivery(specs, "XAUTOCLAIM", KeyArgs.at(0));
		specs.refused("XNACK", "it gives entries back after a failure, which a rollback must not undo");
	}

	private static CommandDefinition addDelivery(CommandSpecs specs, String name, KeyArgs keys) {
		return specs.keyless(name, CommandKind.DELIVERY).keys(keys).optIn((command) -> true);
	}

	/**
	 * It must not fail at the commit, so that rests on whether the group exists. Redis
	 * tries it on an empty stream with that group, which costs the same at any size.
	 */
	private static Reply change(Invocation call) {
		Keyspace keyspace = call.keyspace();
		String verb = call.word(0);
		Bytes key = call.arg(1);
		Bytes group = call.arg(2);
		StreamView stream = keyspace.writeStream(key);
		if (stream == null) {
			throw OpaqueValueException.unknown(key);
		}
		boolean hadGroup = stream.hasGroup(group);
		boolean creates = verb.equals("CREATE") && call.command().hasAny(4, "MKSTREAM");
		ScratchCopy copy = new ScratchCopy(keyspace, key);
		Bytes name = copy.blank(key);
		if (hadGroup || (!creates && keyspace.exists(key))) {
			copy.add(Command.of("XGROUP", "CREATE", name, hadGroup ? group : group.followedBy(Bytes.of("+")), 0,
					"MKSTREAM"));
		}
		Reply reply = copy.run(call.command().with(1, name));
		if (verb.equals("DESTROY") && !hadGroup) {
			return call.unchanged(reply);
		}
		if (verb.endsWith("CONSUMER")) {
			reply = call.tryOnCopy(1, stream);
		}
		if (creates) {
			stream.create();
		}
		stream.changeGroup(group, !verb.equals("DESTROY"));
		call.addTo(stream, 1);
		return reply;
	}

}
