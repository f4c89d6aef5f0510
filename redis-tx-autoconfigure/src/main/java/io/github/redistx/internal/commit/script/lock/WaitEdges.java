package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Reply;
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

	private List<TransactionContext> sleepers = List.of();

	private long lastPublished;

	WaitEdges(TransactionContext transaction, LockService service) {
		this.transaction = transaction;
		this.service = service;
	}

	/** Adds edges to the holders, unless that would close a cycle. */
	boolean tryAdd(Set<Bytes> holders) {
		return add(holders, List.of()).isEmpty();
	}

	/**
	 * Like {@link #tryAdd}, and also for those who sleep behind this transaction.
	 * @return who would close a cycle: this transaction, or else any of the sleepers
	 */
	Set<String> add(Set<Bytes> holders, List<TransactionContext> sleepers) {
		boolean known = this.published.containsAll(holders) && this.sleepers.equals(sleepers);
		if (holders.isEmpty() || (known && System.nanoTime() - this.lastPublished < REPUBLISH_AFTER.toNanos())) {
			return Set.of();
		}
		Set<String> losers = publish(holders, sleepers);
		if (losers.contains(this.transaction.id())) {
			this.published = Set.of();
		}
		else if (!known) {
			// A holder that sleeps in a queue may not know yet that it waits for this
			// transaction, and the graph lacks that edge until it asks again.
			holders.forEach((holder) -> this.service.wake(holder.text()));
		}
		return losers;
	}

	void withdraw() {
		if (!this.published.isEmpty()) {
			publish(Set.of(), List.of());
		}
	}

	private Set<String> publish(Set<Bytes> holders, List<TransactionContext> sleepers) {
		this.published = holders;
		this.sleepers = sleepers;
		this.lastPublished = System.nanoTime();
		ScriptRunner scripts = this.service.scripts();
		List<Bytes> callers = this.transaction.suspended().stream().map(Bytes::of).toList();
		MessagePacker packer = new MessagePacker().array(4).add(this.transaction.id()).addAll(holders).addAll(callers);
		packer.array(sleepers.size());
		for (TransactionContext sleeper : sleepers) {
			packer.array(1 + sleeper.suspended().size()).add(sleeper.id());
			sleeper.suspended().forEach(packer::add);
		}
		Bytes waits = packer.pack();
		try {
			ScriptResult result = scripts.run(LuaScript.WAITS, GRAPH_SLOT, List.of(scripts.key(GRAPH_SLOT, "waits")),
					List.of(waits));
			if (result.status() == ScriptResult.Status.DEADLOCK) {
				return Set.of(this.transaction.id());
			}
			return (result.status() != ScriptResult.Status.DONE) ? Set.of()
					: result.details().stream().map(Reply::asText).collect(Collectors.toSet());
		}
		catch (DataAccessException ex) {
			// The time-out ends a deadlock that the graph misses.
			return Set.of();
		}
	}

}
