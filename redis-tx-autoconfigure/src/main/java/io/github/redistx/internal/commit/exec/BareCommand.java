package io.github.redistx.internal.commit.exec;

import java.util.List;
import java.util.Set;

import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Write;
import org.jspecify.annotations.Nullable;

/**
 * The way to free memory at {@code maxmemory}, where Redis refuses every block: writes
 * that amount to one command are atomic without one.
 */
final class BareCommand {

	private static final Set<String> DELETIONS = Set.of("DEL", "UNLINK");

	private BareCommand() {
	}

	/** The one command that makes the changes and needs no memory, or null. */
	static @Nullable Command of(Changes changes) {
		List<Write> writes = changes.writes();
		if (!changes.conditions().isEmpty() || writes.isEmpty()) {
			return null;
		}
		if (writes.stream().allMatch((write) -> DELETIONS.contains(write.command().name()))) {
			return Command.of(writes.get(0).command().name(), writes.stream().map(Write::key).toList());
		}
		return (writes.size() == 1 && writes.get(0).needsNoMemory()) ? writes.get(0).command() : null;
	}

}
