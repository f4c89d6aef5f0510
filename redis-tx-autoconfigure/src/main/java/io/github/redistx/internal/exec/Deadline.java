package io.github.redistx.internal.exec;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Command;
import io.github.redistx.internal.command.Reply;

/**
 * When a key expires, as a batch found it. Redis 6.2 has no PEXPIRETIME, so this is the
 * time to live and the server's clock, and is right to about a millisecond.
 */
record Deadline(Bytes key, Batch.Answer millisLeft, Batch.Answer clock) {

	/** Allows for a server that was held up between the two readings. */
	private static final long TOLERANCE_MILLIS = 100;

	static Deadline read(Batch batch, Bytes key) {
		return new Deadline(key, batch.add("PTTL", key), batch.add("TIME"));
	}

	boolean keyExists() {
		return this.millisLeft.asLong() != -2;
	}

	boolean isSet() {
		return this.millisLeft.asLong() >= 0;
	}

	long epochMillis() {
		return readAt() + this.millisLeft.asLong();
	}

	private long readAt() {
		Reply time = this.clock.get();
		return time.item(0).asLong() * 1000 + time.item(1).asLong() / 1000;
	}

	/** Whether this deadline accounts for a key that is missing at a later reading. */
	boolean hasRemoved(Deadline later) {
		return !later.keyExists() && isSet() && epochMillis() <= later.readAt() + 1;
	}

	boolean isSameAs(Deadline other) {
		return (isSet() && other.isSet()) ? Math.abs(epochMillis() - other.epochMillis()) <= TOLERANCE_MILLIS
				: isSet() == other.isSet();
	}

	/** The command that gives the key this deadline again. */
	Command reinstate() {
		return isSet() ? Command.of("PEXPIREAT", this.key, epochMillis()) : Command.of("PERSIST", this.key);
	}

	/** The command that replaces the key by what DUMP gave, with this deadline. */
	Command restore(Bytes dump) {
		return Command.of("RESTORE", this.key, isSet() ? epochMillis() : 0, dump, "REPLACE", "ABSTTL");
	}

}
