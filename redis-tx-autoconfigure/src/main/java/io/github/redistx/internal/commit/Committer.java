package io.github.redistx.internal.commit;

/** A commit mode. */
public interface Committer extends AutoCloseable {

	/** Redis' part in a new transaction. It costs no round trip. */
	Participant begin(Identity transaction);

	/** Stops the mode's threads. */
	@Override
	void close();

}
