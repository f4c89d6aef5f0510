package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.TransactionContext;

import org.springframework.dao.DataAccessException;

/**
 * One transaction's edges in the graph of who waits for whom, which {@code waits.lua}
 * keeps for all processes. Edges may stay after a grant: they lead only to transactions
 * that have ended, and so are part of no cycle.
 */
final class WaitEdges {

	/** Well within the time for which the graph remembers a silent waiter. */
	private static final Duration REPUBLISH_AFTER = Duration.ofMillis(500);

	/** One slot holds the graph for all. */
	private static final int GRAPH_SLOT = 0;

	private final TransactionContext transaction;

	private final LockService service;

	private Set<Bytes> published = Set.of();

	private long lastPublished;

	WaitEdges(TransactionContext transaction, LockService service) {
		this.transaction = transaction;
		this.service = service;
	}

	/** Adds edges to the holders, unless that would close a cycle. */
	boolean tryAdd(Set<Bytes> holders) {
		boolean known = this.published.containsAll(holders);
		if (holders.isEmpty() || (known && System.nanoTime() - this.lastPublished < REPUBLISH_AFTER.toNanos())) {
			return true;
		}
		if (closesCycle(holders)) {
			this.published = Set.of();
			return false;
		}
		if (!known) {
			// A holder that sleeps in a queue may not know yet that it waits for this
			// transaction, and the graph lacks that edge until it asks again.
			holders.forEach((holder) -> this.service.wake(holder.text()));
		}
		return true;
	}

	void withdraw() {
		if (!this.published.isEmpty()) {
			closesCycle(Set.of());
		}
	}

	private boolean closesCycle(Set<Bytes> holders) {
		this.published = holders;
		this.lastPublished = System.nanoTime();
		ScriptRunner scripts = this.service.scripts();
		List<Bytes> callers = this.transaction.suspended().stream().map(Bytes::of).toList();
		Bytes waits = new MessagePacker().array(3).add(this.transaction.id()).addAll(holders).addAll(callers).pack();
		try {
			return scripts.run(LuaScript.WAITS, GRAPH_SLOT, List.of(scripts.key(GRAPH_SLOT, "waits")), List.of(waits))
				.status() == ScriptResult.Status.DEADLOCK;
		}
		catch (DataAccessException ex) {
			// The time-out ends a deadlock that the graph misses.
			return false;
		}
	}

}
