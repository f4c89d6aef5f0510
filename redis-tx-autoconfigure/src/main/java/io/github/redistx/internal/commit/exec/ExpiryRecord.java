package io.github.redistx.internal.commit.exec;

import java.util.function.Consumer;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import org.jspecify.annotations.Nullable;

/** Gives a key its old expiry, unless another client has set one since. */
final class ExpiryRecord extends UndoRecord {

	/** A key with less to live may be gone before a compensation, so it is copied. */
	private static final long IMMINENT_MILLIS = 1000;

	/** How far Redis' clock may be ahead of ours. */
	private static final long SKEW_MILLIS = 60_000;

	private final CommandBatch.@Nullable Answer dump;

	private final KeyExpiry before;

	private final KeyExpiry after;

	ExpiryRecord(Write write, CommandBatch block) {
		this.dump = isImminent(write) ? block.add("DUMP", write.key()) : null;
		this.before = KeyExpiry.read(block, write.key());
		add(write, block);
		this.after = KeyExpiry.read(block, write.key());
	}

	private static boolean isImminent(Write write) {
		Command command = write.command();
		if (command.count() < 2) {
			return false;
		}
		double millis = Numbers.parseLong(command.arg(1)) * (write.is(Fact.IN_MILLIS) ? 1.0 : 1000.0);
		return millis - (write.is(Fact.ABSOLUTE) ? System.currentTimeMillis() + SKEW_MILLIS : 0) < IMMINENT_MILLIS;
	}

	@Override
	boolean changedAnything() {
		return result().asLong() > 0;
	}

	@Override
	Consumer<Repair> inspect(CommandBatch reads) {
		KeyExpiry now = KeyExpiry.read(reads, this.before.key());
		return (repair) -> {
			if (!this.after.keyExists() || this.after.hasRemoved(now)) {
				revive(repair, now);
			}
			else if (now.keyExists() && now.isSameAs(this.after)) {
				// On a key too busy to watch, leaving our expiry is the greater risk.
				repair.anyTime(this.before.reinstate());
			}
			// Otherwise another client has replaced our expiry.
		};
	}

	private void revive(Repair repair, KeyExpiry now) {
		if (this.dump != null && !now.keyExists()) {
			repair.ifUnchanged(this.before.restore(this.dump.get().asBytes()));
		}
		else if (!this.before.hasRemoved(now)) {
			repair.fallShort();
		}
	}

}
