package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.view.PendingEntry;

/**
 * Fixes the ids of pending stream entries before the commit. The stream is locked for
 * that, so the ids of racing transactions arrive in order.
 */
final class StreamReservations {

	private final PendingChanges pending;

	private final Simulator simulator;

	private final boolean canLock;

	StreamReservations(PendingChanges pending, boolean canLock) {
		this.pending = pending;
		this.simulator = pending.simulator();
		this.canLock = canLock;
	}

	/** Runs an XADD, and gives the id of its entry. Without one, it leaves nothing. */
	Reply add(AdmittedCommand call, Supplier<Reply> write) {
		Runnable undo = this.pending.savepoint();
		try {
			write.get().orReject();
			Reply id = idOf(call);
			if (id.isNil()) {
				undo.run();
			}
			return id;
		}
		catch (RuntimeException ex) {
			this.pending.undoUnlessOverLimit(undo);
			throw ex;
		}
	}

	private Reply idOf(AdmittedCommand add) {
		if (this.simulator.look((keyspace) -> keyspace.writtenStream(add.key())) == null) {
			return Reply.None.WITHHELD;
		}
		PendingEntry entry = this.simulator.look((keyspace) -> keyspace.pendingEntry(add.command()));
		if (entry == null) {
			return Reply.None.NIL;
		}
		reserve(add, add.key());
		return Reply.of(Objects.requireNonNull(entry.reserved()).print());
	}

	/** Reserves all that are open in a stream, for a command that will show them. */
	void reserve(AdmittedCommand call, Bytes key) {
		if (!this.canLock || !call.policy().isData()) {
			throw Refusal.of(call.command(), key, "it would show the id of a pending entry of stream '" + key
					+ "', and ids are reserved only with redis.tx.commit-mode=script and for keys that are data");
		}
		this.simulator.underLock((keyspace) -> Objects.requireNonNull(keyspace.writtenStream(key)).reserveIds());
	}

	/**
	 * The writes with the reserved ids in them. What keeps those free is added to the
	 * conditions.
	 */
	List<Write> applyTo(List<Write> writes, Collection<Condition> conditions) {
		List<Write> all = new ArrayList<>(writes.size());
		for (Write write : writes) {
			PendingEntry entry = this.simulator.look((keyspace) -> keyspace.pendingEntry(write.command()));
			if (entry == null || entry.reserved() == null) {
				all.add(write);
				continue;
			}
			all.addAll(CommandTable.writesOf(entry.command()));
			if (entry.notOvertaken() != null) {
				conditions.add(entry.notOvertaken());
			}
		}
		return all;
	}

}
