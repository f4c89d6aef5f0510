package io.github.redistx.internal.commit.exec;

/** What became of a MULTI/EXEC block. */
sealed interface BlockResult {

	/** It ran, and its batch holds the replies. */
	record Ran() implements BlockResult {
	}

	/** It ran, but the replies are lost. */
	record Unheard(RuntimeException cause) implements BlockResult {
	}

	/** It did not run, because a watched key had changed. */
	record Aborted() implements BlockResult {
	}

	/**
	 * It did not run, because Redis answered with an error.
	 *
	 * @param index the place in the batch of the refused command, or -1
	 * @param error Redis' own words
	 */
	record Refused(int index, String error) implements BlockResult {
	}

	/** It did not run and never will, because Redis is out of reach. */
	record Undelivered(RuntimeException cause) implements BlockResult {
	}

	/** It may have run, or may still run. */
	record InDoubt(RuntimeException cause) implements BlockResult {
	}

}
