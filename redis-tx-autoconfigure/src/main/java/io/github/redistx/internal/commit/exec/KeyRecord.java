package io.github.redistx.internal.commit.exec;

import java.util.function.Consumer;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import org.jspecify.annotations.Nullable;

/**
 * Puts back a key that was replaced, deleted or renamed over, if it still holds what the
 * write left there.
 */
final class KeyRecord implements UndoRecord {

	private final Write write;

	private final CommandBatch.Answer dump;

	private final KeyExpiry before;

	private final CommandBatch.Answer result;

	private final KeyExpiry after;

	private final @Nullable ValueType type;

	private final Supplier<Object> ours;

	KeyRecord(Write write, CommandBatch block) {
		this.write = write;
		this.dump = block.add("DUMP", write.key());
		this.before = KeyExpiry.read(block, write.key());
		this.result = block.add(write.command());
		this.after = KeyExpiry.read(block, write.key());
		// The commonest writes say themselves what they leave, which saves reading it.
		Bytes value = valueLeftBy(write);
		this.type = (value != null) ? ValueType.STRING : write.type();
		this.ours = (value != null) ? () -> KeyContent.ofString(value) : KeyContent.read(block, write.key(), this.type);
	}

	private static @Nullable Bytes valueLeftBy(Write write) {
		if (write.is(Fact.SETS_SECOND_ARG) || write.is(Fact.SETS_LAST_ARG)) {
			return write.command().arg(write.is(Fact.SETS_LAST_ARG) ? write.command().count() - 1 : 1);
		}
		return write.is(Fact.DELETES) ? Bytes.EMPTY : null;
	}

	@Override
	public CommandBatch.Answer result() {
		return this.result;
	}

	@Override
	public boolean changedAnything() {
		if (this.before.keyExists() ? this.write.is(Fact.IF_ABSENT) : !this.after.keyExists()) {
			return false;
		}
		return this.write.is(Fact.COUNTS_CHANGES) ? this.result.asLong() > 0
				: this.write.undo() != Undo.RENAME || !this.write.sources().contains(this.write.key());
	}

	@Override
	public Consumer<Repair> inspect(CommandBatch reads) {
		Bytes key = this.write.key();
		KeyExpiry now = KeyExpiry.read(reads, key);
		Supplier<Object> content = KeyContent.read(reads, key, this.type);
		CommandBatch.Answer dumpNow = this.after.keyExists() ? null : reads.add("DUMP", key);
		KeyExpiry source = (this.write.undo() == Undo.RENAME) ? KeyExpiry.read(reads, this.write.sources().get(0))
				: null;
		return (repair) -> {
			boolean ours = this.after.keyExists()
					? this.after.hasRemoved(now) || (now.keyExists() && content.get().equals(this.ours.get()))
					: !now.keyExists();
			boolean othersExpiry = now.keyExists() && !now.isSameAs(this.after);
			if (ours && (source == null || !(source.keyExists() || othersExpiry))) {
				if (source != null && now.keyExists()) {
					repair.ifUnchanged(Command.of("RENAME", key, source.key()));
				}
				putBack(repair, othersExpiry ? now : this.before);
			}
			else if (dumpNow == null || !dumpNow.get().equals(this.dump.get())) {
				// Only a deleted key that is back as it was, as in a cache, needs
				// nothing.
				repair.fallShort();
			}
		};
	}

	private void putBack(Repair repair, KeyExpiry deadline) {
		Bytes dump = this.dump.get().asBytesOrNull();
		repair.ifUnchanged((dump != null) ? deadline.restore(dump) : Command.of("DEL", this.write.key()));
	}

}
