package io.github.redistx.internal.commit;

import io.github.redistx.internal.model.TransactionContext;

/** A commit mode. */
public interface Committer extends AutoCloseable {

	/** Redis' part in a new transaction. It costs no round trip. */
	Participant begin(TransactionContext transaction);

	/** Starts the mode's background work. */
	default void start() {
	}

	/** Stops the mode's threads, and closes its idle connections. */
	void stop();

	/** Stops for good. */
	@Override
	default void close() {
		stop();
	}

}
