package io.github.redistx.internal.commit;

/** A commit mode. */
public interface Committer extends AutoCloseable {

	/** Redis' part in a new transaction. It costs no round trip. */
	Participant begin(Identity transaction);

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
