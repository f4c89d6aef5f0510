package io.github.redistx.internal.commit.script.recovery;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

import io.github.redistx.internal.commit.DecisionLog;

/**
 * A stretch of time in which a primary has forgotten nothing, as far as this process can
 * tell: it has kept its identity, and its connection. A transaction that was prepared
 * before may have lost its locks and places, so that only its log knows of it.
 */
public final class Epoch {

	private final Set<DecisionLog> caughtUp = ConcurrentHashMap.newKeySet();

	private final int slot;

	private final String identity;

	private final Object connection;

	/** Every transaction that was prepared before has a lower position. */
	private final long boundary;

	/**
	 * From this value of {@link System#nanoTime} on, no earlier transaction is expected
	 * to commit.
	 */
	private final long settledAt;

	Epoch(int slot, String identity, Object connection, long boundary, long settledAt) {
		this.slot = slot;
		this.identity = identity;
		this.connection = connection;
		this.boundary = boundary;
		this.settledAt = settledAt;
	}

	/**
	 * This epoch if it goes on, or else the next.
	 * @param lease how long a transaction may take from its prepare to its commit, unless
	 * it asks Redis again
	 */
	Epoch next(String identity, Object connection, long position, Duration lease) {
		if (!this.identity.equals(identity)) {
			return new Epoch(this.slot, identity, connection, position, System.nanoTime() + lease.toNanos());
		}
		return this.connection.equals(connection) ? this
				: new Epoch(this.slot, identity, connection, position, this.settledAt);
	}

	/** The primary's lowest slot. */
	int slot() {
		return this.slot;
	}

	boolean mayHaveBegunAfter(DecidedTransaction decided) {
		return decided.order().position() < this.boundary;
	}

	boolean isSettled() {
		return System.nanoTime() - this.settledAt >= 0;
	}

	/** The logs that hold no record any more which this primary has forgotten. */
	Set<DecisionLog> caughtUp() {
		return this.caughtUp;
	}

}
