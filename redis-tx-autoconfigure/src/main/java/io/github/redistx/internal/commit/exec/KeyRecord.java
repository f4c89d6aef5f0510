package io.github.redistx.internal.commit.exec;

import java.time.Duration;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import org.jspecify.annotations.Nullable;

/**
 * Puts back a key that was replaced, deleted or renamed over, if it still holds what the
 * write left there. The old value is a DUMP, or has been renamed aside.
 */
final class KeyRecord extends UndoRecord {

	private static final Bytes HYPER_LOG_LOG = Bytes.of("HYLL");

	/** How long a value that was set aside outlives a process that dies. */
	private static final Duration ASIDE_LIFETIME = Duration.ofMinutes(10);

	private final Write write;

	private final @Nullable Bytes aside;

	/** The reply to DUMP, or to the RENAME aside. */
	private final CommandBatch.Answer saved;

	private final KeyExpiry before;

	private final KeyExpiry after;

	private final @Nullable ValueType type;

	private final Supplier<Object> ours;

	/**
	 * Adds the write to the block.
	 * @param aside where to move the old value, or null to copy it
	 */
	KeyRecord(Write write, CommandBatch block, @Nullable Bytes aside) {
		this.write = write;
		this.aside = aside;

		this.before = KeyExpiry.read(block, write.key());
		this.saved = (aside != null) ? block.add("RENAME", write.key(), aside) : block.add("DUMP", write.key());
		if (aside != null && write.is(Fact.DELETES)) {
			// So that listeners still hear of a deletion.
			block.add("SET", write.key(), Bytes.EMPTY);
		}
		add(write, block);
		if (aside != null) {
			if (!write.is(Fact.DELETES)) {
				// The key is absent only if the write has failed, which must not cost the
				// value.
				block.add("RENAMENX", aside, write.key());
			}
			block.add("PEXPIRE", aside, ASIDE_LIFETIME.toMillis());
		}
		this.after = KeyExpiry.read(block, write.key());
		// The commonest writes say themselves what they leave, which saves reading it.
		Bytes value = valueLeftBy(write);
		this.type = (value != null) ? ValueType.STRING : write.type();
		this.ours = (value != null) ? () -> List.of(normalize(ValueType.STRING, Reply.of(value)))
				: readContent(block, write.key(), this.type);
	}

	private static @Nullable Bytes valueLeftBy(Write write) {
		if (write.is(Fact.SETS_SECOND_ARG) || write.is(Fact.SETS_LAST_ARG)) {
			return write.command().arg(write.is(Fact.SETS_LAST_ARG) ? write.command().count() - 1 : 1);
		}
		return write.is(Fact.DELETES) ? Bytes.EMPTY : null;
	}

	@Override
	boolean changedAnything() {
		if (this.before.keyExists() ? this.write.is(Fact.IF_ABSENT) : !this.after.keyExists()) {
			return false;
		}
		return this.write.is(Fact.COUNTS_CHANGES) ? result().asLong() > 0
				: this.write.undo() != Undo.RENAME || !this.write.sources().contains(this.write.key());
	}

	@Override
	Consumer<Repair> inspect(CommandBatch reads) {
		Bytes key = this.write.key();
		KeyExpiry now = KeyExpiry.read(reads, key);
		Supplier<Object> content = readContent(reads, key, this.type);
		CommandBatch.Answer dumpNow = (this.after.keyExists() || this.aside != null) ? null : reads.add("DUMP", key);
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
			else if (dumpNow == null || !dumpNow.get().equals(this.saved.get())) {
				// Only a deleted key that is back as it was needs nothing.
				repair.fallShort();
			}
		};
	}

	private void putBack(Repair repair, KeyExpiry deadline) {
		if (this.aside != null && this.before.keyExists()) {
			repair.ifUnchanged(Command.of("RENAME", this.aside, this.write.key()));
			repair.ifUnchanged(deadline.reinstate());
			// The value has an expiry where it is, so it may have gone.
			repair.dependOnReplies();
			return;
		}
		Bytes dump = (this.aside == null) ? this.saved.get().asBytesOrNull() : null;
		repair.ifUnchanged((dump != null) ? deadline.restore(dump) : Command.of("DEL", this.write.key()));
	}

	/**
	 * Reads what a whole key holds, in a form that is equal for equal content. DUMP is
	 * not: it follows the encoding, and the order of a hash table.
	 * @param type the key's type, or null to try each
	 */
	private static Supplier<Object> readContent(CommandBatch batch, Bytes key, @Nullable ValueType type) {
		if (type == ValueType.STREAM) {
			// Only DUMP shows consumer groups, and for a stream it is stable.
			return batch.add("DUMP", key)::reply;
		}
		Map<ValueType, CommandBatch.Answer> answers = new EnumMap<>(ValueType.class);
		for (ValueType each : (type != null) ? List.of(type) : List.of(ValueType.values())) {
			answers.put(each, batch.add(each.readAll(key)));
		}
		return () -> answers.entrySet()
			.stream()
			.map((answer) -> normalize(answer.getKey(), answer.getValue().reply()))
			.toList();
	}

	private static Object normalize(ValueType type, Reply reply) {
		if (reply instanceof Reply.Bulk string) {
			return withoutCachedCount(string.value());
		}
		List<Reply> leaves = reply.leaves();
		if (type == ValueType.HASH && reply instanceof Reply.Array) {
			Map<Reply, Reply> fields = new HashMap<>();
			for (int i = 0; i < leaves.size(); i += 2) {
				fields.put(leaves.get(i), leaves.get(i + 1));
			}
			return fields;
		}
		return (type == ValueType.SET) ? new HashSet<>(leaves) : leaves;
	}

	/** PFCOUNT, a mere read, stores its result in bytes 8 to 15 of a HyperLogLog. */
	private static Bytes withoutCachedCount(Bytes value) {
		if (value.length() < 16 || !HYPER_LOG_LOG.equals(Bytes.of(Arrays.copyOf(value.array(), 4)))) {
			return value;
		}
		byte[] copy = value.array().clone();
		Arrays.fill(copy, 8, 16, (byte) 0);
		return Bytes.of(copy);
	}

}
