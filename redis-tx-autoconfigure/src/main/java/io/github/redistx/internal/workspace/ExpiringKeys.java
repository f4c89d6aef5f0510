package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.view.Expiry;

/**
 * The moments at which the keys expire that the transaction has counted in. If one passes
 * before the commit, the transaction counts as made just before it.
 */
final class ExpiringKeys {

	/**
	 * A time to live is this much older than its reply, at most, on a healthy network.
	 */
	private static final long SLACK_MILLIS = 25;

	private final Simulator simulator;

	private final Transport transport;

	private final Journal journal;

	/** On the clock of {@link #now()}. */
	private final Map<Bytes, Long> deadlines = new HashMap<>();

	private final Set<Bytes> expired = new HashSet<>(0);

	ExpiringKeys(Simulator simulator, Transport transport, Journal journal) {
		this.journal = journal;
		this.simulator = simulator;
		this.transport = transport;
	}

	/** Runs a write, whose look-up also brings its key's time to live. */
	Simulator.Result around(Bytes key, Supplier<Simulator.Result> write) {
		if (this.deadlines.containsKey(key) || !key.equals(this.simulator.look((keyspace) -> keyspace.originOf(key)))) {
			return write.get();
		}
		Command timeToLive = Command.of("PTTL", key);
		this.simulator.fetcher().want(timeToLive, List.of());
		Simulator.Result result = write.get();
		if (this.simulator.fetcher().known(timeToLive) instanceof Reply.Int left) {
			this.deadlines.put(key, (left.value() >= 0) ? now() + left.value() - SLACK_MILLIS : Long.MAX_VALUE);
			this.journal.onRollBack(() -> this.deadlines.remove(key));
		}
		return result;
	}

	/**
	 * Asks for the keys whose time has come, and says whether any more of them are gone.
	 */
	boolean findExpired() {
		List<Request> due = new ArrayList<>(0);
		this.deadlines.forEach((key, deadline) -> {
			if (deadline <= now() && !this.expired.contains(key)) {
				due.add(Request.of(this.transport.slotOf(key), Command.of("PTTL", key)));
			}
		});
		List<Reply> replies = due.isEmpty() ? List.of() : this.transport.ask(due).replies();
		int before = this.expired.size();
		for (int i = 0; i < due.size(); i++) {
			if (replies.get(i).equals(Reply.of(-2))) {
				this.expired.add(due.get(i).command().arg(0));
			}
		}
		return this.expired.size() > before;
	}

	/**
	 * Best-effort writes, with a deletion in place of those to a key whose time has come.
	 * They would make it anew, with a wrong count and perhaps without an expiry.
	 */
	List<Write> withoutOverdue(List<Write> writes) {
		long now = now();
		return writes.stream()
			.flatMap((write) -> (this.deadlines.getOrDefault(write.key(), Long.MAX_VALUE) <= now)
					? CommandTable.writesOf(Command.of("DEL", write.key())).stream() : Stream.of(write))
			.toList();
	}

	boolean anyHasExpired() {
		return !this.expired.isEmpty();
	}

	/**
	 * Leaves out what went with an expired key, and rebuilds one that the transaction has
	 * renewed. A renewed collection has lost its other entries, so that stays a conflict.
	 * So does a drain: somebody else may have taken the value in time.
	 */
	void amend(List<Write> writes, List<Condition> conditions) {
		for (Bytes key : this.expired) {
			boolean renewed = !this.simulator.look((keyspace) -> keyspace.expiry(key) instanceof Expiry.Inherited);
			if ((renewed && this.simulator.look((keyspace) -> keyspace.originOf(key) != null || keyspace.isOpaque(key)))
					|| conditions.stream()
						.anyMatch(
								(condition) -> condition.role() == Condition.Role.DRAIN && condition.key().equals(key))
					|| writes.stream().anyMatch((write) -> !write.sources().isEmpty() && write.keys().contains(key))) {
				continue;
			}
			writes.removeIf((write) -> write.keys().contains(key));
			// Those with a description are the user's own.
			conditions.removeIf((condition) -> condition.key().equals(key) && condition.description() == null);
			if (renewed && this.simulator.look((keyspace) -> keyspace.exists(key))) {
				this.simulator.look((keyspace) -> keyspace.rebuild(key))
					.forEach((command) -> writes.addAll(CommandTable.writesOf(command)));
				conditions.add(Condition.of(Command.of("TYPE", key), Condition.Test.SAME,
						new Reply.Status(ValueType.NONE), Lock.on(key, Lock.Mode.READ)));
			}
		}
	}

	private static long now() {
		return TimeUnit.NANOSECONDS.toMillis(System.nanoTime());
	}

}
