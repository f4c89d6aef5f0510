package io.github.redistx.internal.workspace;

import java.time.Clock;
import java.util.List;

import io.github.redistx.internal.command.Reply;
import io.github.redistx.internal.command.Undo;
import io.github.redistx.internal.command.Write;
import io.github.redistx.internal.commit.NoLocks;
import io.github.redistx.internal.commit.Outcomes;
import io.github.redistx.internal.redis.Transport;

/** Finds out, without writing, whether Redis would reject one of the writes. */
final class Rehearsal {

	private Rehearsal() {
	}

	/**
	 * Whether a write that was accepted at its call can fail on a key of the right type.
	 */
	static boolean isFragile(Write write) {
		return !write.sources().isEmpty() || write.undo() == Undo.LIST_SET
				|| (write.undo() == Undo.KEY && write.type() != null);
	}

	static void run(String id, List<Write> writes, Transport transport, Clock clock) {
		Simulator simulator = new Simulator(transport, new NoLocks(transport), false, clock);
		simulator.prefetch(writes, (write) -> simulator.replay(write.command()));
		for (Write write : writes) {
			Reply.Failure failure = simulator.replay(write.command());
			if (failure != null) {
				throw Outcomes.commandFailed(id, write, failure.message());
			}
		}
	}

}
