package io.github.redistx.internal.commit.exec;

import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Write;

/**
 * The record of a write to a part of a key. It looks after the key's expiry, which goes
 * with the last element and does not come back with it.
 */
abstract class InPlaceRecord extends UndoRecord {

	final Bytes key;

	final KeyExpiry deadline;

	InPlaceRecord(Write write, CommandBatch block) {
		this.key = write.key();
		this.deadline = KeyExpiry.read(block, this.key);
	}

	@Override
	final Consumer<Repair> inspect(CommandBatch reads) {
		Consumer<Repair> content = inspectContent(reads);
		KeyExpiry now = KeyExpiry.read(reads, this.key);
		return (repair) -> {
			if (this.deadline.hasRemoved(now)) {
				// The key would be gone without the write too.
				return;
			}
			content.accept(repair);
			if (!now.keyExists() && this.deadline.isSet() && !repair.steps().isEmpty()) {
				repair.anyTime(this.deadline.reinstate());
			}
		};
	}

	abstract Consumer<Repair> inspectContent(CommandBatch reads);

}
