package io.github.redistx.internal.workspace.commands;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.OpaqueView;
import io.github.redistx.internal.workspace.view.OpenIdException;
import io.github.redistx.internal.workspace.view.ScratchCopy;
import io.github.redistx.internal.workspace.view.StreamView;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;

/** Commands about a value as Redis stores it. */
final class DumpCommands {

	private DumpCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("DUMP", 1, 1, DumpCommands::dump).uncheckable();
		specs.readByRedis("OBJECT", 1, 1).uncheckable();
		specs.readByRedis("MEMORY", 1, 1).uncheckable();
		specs.deciding("RESTORE", 3, MANY, DumpCommands::restore)
			.but(CommandKind.BLIND, DumpCommands::replaces)
			.is(Fact.CONDITIONAL, Fact.NEEDS_VERSION_4)
			.also(Fact.READS_VALUE, (command) -> !replaces(command))
			.neverDeferred()
			.optIn((command) -> true);
	}

	private static boolean replaces(Command restore) {
		return restore.hasAny(3, "REPLACE");
	}

	private static Reply dump(Invocation call) {
		StreamView stream = call.keyspace().writtenStream(call.key());
		if (stream != null && stream.hasOpenIds()) {
			throw new OpenIdException(call.key());
		}
		return call.readByRedis(call.command(), 0);
	}

	/** Redis reads the payload and the options, into a scratch key. */
	private static Reply restore(Invocation call) {
		Keyspace keyspace = call.keyspace();
		long ttl = call.integer(1);
		if (!replaces(call.command()) && keyspace.exists(call.key())) {
			throw new CommandRejectedException("BUSYKEY Target key name already exists.");
		}
		if (ttl < 0) {
			throw CommandRejectedException.because("Invalid TTL value, must be >= 0");
		}
		Command lasting = call.command().with(1, Bytes.of(0));
		ScratchCopy copy = new ScratchCopy(keyspace, call.key());
		copy.reserve(call.arg(2).length());
		Bytes name = copy.blank(call.key());
		String type = copy.runAll(lasting.with(0, name), Command.of("TYPE", name)).get(1).asText();
		List<Reply> info = type.equals(ValueType.STREAM.redisName()) ? copy.runAll(lasting.with(0, name),
				Command.of("XINFO", "STREAM", name), Command.of("XINFO", "GROUPS", name)) : List.of();
		OpaqueView view = keyspace.createOpaque(call.key(), type);
		view.add(lasting, 0);
		if (view instanceof StreamView stream) {
			stream.restore(info.get(1), info.get(2));
		}
		if (ttl > 0) {
			keyspace.expire(call.key(),
					call.command().hasAny(3, "ABSTTL") ? new Expiry.At(ttl) : new Expiry.After(ttl));
		}
		return Reply.ok();
	}

}
