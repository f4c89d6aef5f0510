package io.github.redistx.internal.script;

import java.time.Duration;
import java.util.List;

import io.github.redistx.internal.command.Command;
import io.github.redistx.internal.command.CommandRejectedException;
import io.github.redistx.internal.command.Reply;
import io.github.redistx.internal.commit.Outcomes;
import io.github.redistx.internal.lua.Part;
import io.github.redistx.internal.lua.Programs;
import io.github.redistx.internal.redis.NoAnswerException;

/** Waits for replicas, on a connection of its own so that no other transaction waits. */
final class Replicas {

	private final Programs programs;

	private final int wanted;

	private final Duration timeout;

	Replicas(Programs programs, int wanted, Duration timeout) {
		this.programs = programs;
		this.wanted = wanted;
		this.timeout = timeout;
	}

	/** Returns once enough replicas have all that the slots' primaries have now. */
	void await(String id, List<Part> parts) {
		for (int i = 0; this.wanted > 0 && i < parts.size(); i++) {
			if (!parts.get(i).writes().isEmpty()) {
				await(id, parts.get(i).slot());
			}
		}
	}

	private void await(String id, int slot) {
		// WAIT covers what came before its own connection's last write, so it needs one.
		List<Command> commands = List.of(Command.of("SET", this.programs.key(slot, "replicated"), "", "EX", 60),
				Command.of("WAIT", this.wanted, this.timeout.toMillis()));
		long confirmed;
		try {
			List<Reply> replies = this.programs.transport().sendAlone(slot, commands);
			replies.forEach(Reply::orReject);
			confirmed = replies.get(1).asLong();
		}
		catch (NoAnswerException | CommandRejectedException ex) {
			throw Outcomes.underReplicated(id, "waiting for its replicas failed: " + ex.getMessage());
		}
		if (confirmed < this.wanted) {
			throw Outcomes.underReplicated(id, "only " + confirmed + " of " + this.wanted
					+ " replicas (redis.tx.replicas) confirmed it within " + this.timeout.toMillis() + " ms");
		}
	}

}
