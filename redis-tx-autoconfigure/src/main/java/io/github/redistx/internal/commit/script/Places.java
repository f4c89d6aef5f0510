package io.github.redistx.internal.commit.script;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

import io.github.redistx.internal.commit.script.SlotPrepare.Ticket;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Write;

/**
 * Gives a prepared transaction its places in the lines of several slots, as
 * {@code place.lua} does in one.
 */
final class Places {

	private final ScriptRunner scripts;

	private final Duration lease;

	Places(ScriptRunner scripts, Duration lease) {
		this.scripts = scripts;
		this.lease = lease;
	}

	/**
	 * Each slot proposes a position, and the highest holds in all. Until then the lower
	 * ones keep later transactions waiting, so none passes it in one slot only.
	 * @param tickets all its parts: were it to take a place while it waits for a lock,
	 * the holder of that lock might wait behind it
	 * @return its position
	 */
	long agree(String id, List<Ticket> tickets, LeasedLocks locks) {
		long least = tickets.stream().mapToLong(Ticket::position).max().orElse(0);
		List<Ticket> inLine = tickets.stream()
			.filter((ticket) -> ticket.part().writes().stream().anyMatch(Write::takesTurns))
			.toList();
		List<Long> proposals = place(id, inLine, least, locks);
		long highest = proposals.stream().reduce(least, Math::max);
		place(id,
				IntStream.range(0, inLine.size())
					.filter((i) -> proposals.get(i) < highest)
					.mapToObj(inLine::get)
					.toList(),
				highest, locks);
		return highest;
	}

	/**
	 * Makes sure that nobody has taken it for dead, unless its lease cannot have lapsed
	 * yet.
	 * @param since the value of {@link System#nanoTime} before its prepare
	 */
	void confirm(String id, List<Ticket> tickets, long since, LeasedLocks locks) {
		if (System.nanoTime() - since > this.lease.toNanos() / 2) {
			place(id, tickets, 0, locks);
		}
	}

	private List<Long> place(String id, List<Ticket> tickets, long least, LeasedLocks locks) {
		List<Request> requests = tickets.stream()
			.map((ticket) -> this.scripts.request(LuaScript.PLACE, ticket.part().slot(), List.of(),
					List.of(Bytes.of(id), Bytes.of(ticket.token()), Bytes.of(this.lease.toMillis()),
							ticket.part().packLines(), Bytes.of(least))))
			.toList();
		List<Long> positions = new ArrayList<>();
		for (Reply reply : this.scripts.askAll(requests)) {
			ScriptResult result = ScriptResult.of(reply);
			if (result.status() != ScriptResult.Status.PREPARED) {
				throw locks.lapsed();
			}
			positions.add(result.detail(0).asLong());
		}
		return positions;
	}

}
