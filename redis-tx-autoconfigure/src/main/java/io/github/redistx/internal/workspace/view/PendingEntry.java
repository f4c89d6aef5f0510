package io.github.redistx.internal.workspace.view;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import org.jspecify.annotations.Nullable;

/**
 * An XADD of the transaction. An id that it leaves to Redis stays open until the commit,
 * unless it is reserved before. No savepoint takes a reservation back, since the caller
 * has seen it.
 */
public final class PendingEntry {

	private final Command add;

	private final int idIndex;

	private @Nullable StreamId reserved;

	private @Nullable Condition notOvertaken;

	PendingEntry(Command add, int idIndex) {
		this.add = add;
		this.idIndex = idIndex;
	}

	Bytes givenId() {
		return this.add.arg(this.idIndex);
	}

	boolean isOpen() {
		return this.reserved == null && StreamId.isOpen(givenId());
	}

	public @Nullable StreamId reserved() {
		return this.reserved;
	}

	void reserve(StreamId id, @Nullable Condition notOvertaken) {
		this.reserved = id;
		this.notOvertaken = notOvertaken;
	}

	/** What keeps the reserved id free, unless the transaction has made the stream. */
	public @Nullable Condition notOvertaken() {
		return this.notOvertaken;
	}

	/** The XADD as the commit runs it. */
	public Command command() {
		return (this.reserved != null) ? this.add.with(this.idIndex, this.reserved.print()) : this.add;
	}

}
