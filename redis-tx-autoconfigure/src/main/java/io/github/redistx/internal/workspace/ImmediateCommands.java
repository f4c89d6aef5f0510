package io.github.redistx.internal.workspace;

import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.commands.GroupRead;

/**
 * The commands on a transaction's keys that take effect at once, and that no rollback
 * undoes.
 */
final class ImmediateCommands {

	private final DirectSender sender;

	private final PendingChanges pending;

	ImmediateCommands(Transport transport, PendingChanges pending) {
		this.sender = new DirectSender(transport);
		this.pending = pending;
	}

	/** Runs one that the settings let run, unless it would miss pending writes. */
	Reply runUnsupported(AdmittedCommand call) {
		if (!call.spec().followsOptIn(call.command())) {
			for (Bytes key : call.keys()) {
				if (this.pending.hasWritten(key)) {
					throw Refusal.of(call.command(), key,
							"it would not see the transaction's pending writes to key '" + key + "'");
				}
			}
		}
		return send(call.command());
	}

	Reply deliver(AdmittedCommand call, Consumer<Command> transaction) {
		return this.pending.simulator()
			.look((keyspace) -> new GroupRead(call.command(), keyspace))
			.deliver(this::send, transaction);
	}

	private Reply send(Command command) {
		this.pending.forgetLookups();
		return this.sender.send(List.of(command)).get(0);
	}

}
