package io.github.redistx.internal.commit.exec;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import org.jspecify.annotations.Nullable;

/**
 * When some fields of a hash expire, as a batch found it.
 *
 * @param key the hash
 * @param fields the fields
 * @param moments the reply that tells, or null where nothing can expire by itself
 */
record FieldExpiries(Bytes key, List<Bytes> fields, CommandBatch.@Nullable Answer moments) {

	static FieldExpiries read(CommandBatch batch, Bytes key, List<Bytes> fields, boolean expiring) {
		return new FieldExpiries(key, fields, expiring ? batch.add(query(key, fields)) : null);
	}

	static Command query(Bytes key, List<Bytes> fields) {
		return Command.of("HPEXPIRETIME", key, "FIELDS", fields.size(), fields);
	}

	/** The same fields, as a later batch finds them. */
	FieldExpiries readAgain(CommandBatch batch) {
		return read(batch, this.key, this.fields, this.moments != null);
	}

	/** The moment for the field at this index, or 0 if it has none. */
	long of(int index) {
		return (this.moments != null) ? Math.max(0, this.moments.get().item(index).asLong()) : 0;
	}

	/** Gives a field this expiry again, after a HSET has taken it away. */
	void reinstate(int index, Repair repair) {
		if (of(index) > 0) {
			repair.ifUnchanged(Command.of("HPEXPIREAT", this.key, of(index), "FIELDS", 1, this.fields.get(index)));
		}
	}

}
