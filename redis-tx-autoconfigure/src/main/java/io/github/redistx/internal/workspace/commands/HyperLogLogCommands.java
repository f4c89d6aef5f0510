package io.github.redistx.internal.workspace.commands;

import java.util.Arrays;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Keyspace;
import org.jspecify.annotations.Nullable;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;

/** HyperLogLogs: strings whose content only Redis can work out. */
final class HyperLogLogCommands {

	private static final Bytes MAGIC = Bytes.of("HYLL");

	private HyperLogLogCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.readCommitted("PFCOUNT", 1).keys(KeyArgs.ALL);
		specs.unknowable("PFADD", 1, MANY, (call) -> write(call, List.of(call.key())))
			.grouped((command) -> (command.count() > 1) ? new Groups(1, 1, -1) : Groups.NONE)
			.is(Fact.COUNTS_CHANGES);
		specs.blind("PFMERGE", 1, MANY, (call) -> write(call, call.command().args())).keys(KeyArgs.ALL).answersOk();
	}

	private static Reply write(Invocation call, List<Bytes> keys) {
		Keyspace keyspace = call.keyspace();
		keyspace.expectExistence(call.key());
		for (Bytes key : keys) {
			if (keyspace.isOpaque(key)) {
				keyspace.requireType(key, ValueType.STRING);
			}
			else if (!keyspace.committed().asHints(() -> isHyperLogLog(keyspace.read(Keyspace.STRING, key).get()))) {
				throw new CommandRejectedException("WRONGTYPE Key is not a valid HyperLogLog string value.");
			}
		}
		keyspace.writeOpaque(ValueType.STRING, call.key()).create();
		return Reply.ok();
	}

	private static boolean isHyperLogLog(@Nullable Bytes value) {
		return value == null || MAGIC.equals(Bytes.of(Arrays.copyOf(value.array(), MAGIC.length())));
	}

}
