package io.github.redistx.internal.workspace;

import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.transport.NoLocks;
import org.jspecify.annotations.Nullable;

/** Finds out, without writing, whether Redis would reject one of the writes. */
final class DryRun {

	private static final Set<Undo> TAKE_ANY_ARGUMENT = EnumSet.of(Undo.PUSH, Undo.FIELDS, Undo.MEMBERS);

	private DryRun() {
	}

	/**
	 * Whether a write can fail even if each key has the type that its first write needs.
	 * @param untried whether some were not tried at their call, as their replies were
	 * deferred
	 */
	static boolean isNeeded(List<Write> writes, boolean untried) {
		return untried ? !needOnlyOneTypeEach(writes) : writes.stream().anyMatch(DryRun::isFragile);
	}

	private static boolean needOnlyOneTypeEach(List<Write> writes) {
		Map<Bytes, @Nullable ValueType> types = new HashMap<>();
		return writes.stream()
			.allMatch((write) -> TAKE_ANY_ARGUMENT.contains(write.undo())
					&& types.computeIfAbsent(write.key(), (key) -> write.type()) == write.type());
	}

	private static boolean isFragile(Write write) {
		return !write.sources().isEmpty() || write.undo() == Undo.LIST_SET
				|| (write.undo() == Undo.KEY && write.type() != null);
	}

	static void run(String id, List<Write> writes, WorkspaceServices services) {
		Simulator simulator = new Simulator(services, new NoLocks(services.transport), false);
		simulator.prefetch(writes, (write) -> simulator.replay(write.command()));
		for (Write write : writes) {
			Reply.Failure failure = simulator.replay(write.command());
			if (failure != null) {
				throw Outcomes.commandFailed(id, write, failure.message());
			}
		}
	}

}
