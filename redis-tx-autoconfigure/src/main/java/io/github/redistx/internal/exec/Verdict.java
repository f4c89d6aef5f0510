package io.github.redistx.internal.exec;

/** What became of a MULTI/EXEC block. */
sealed interface Verdict {

	/** It ran, and its batch holds the replies. */
	record Ran() implements Verdict {
	}

	/** It ran, but the replies are lost. */
	record Unheard(RuntimeException cause) implements Verdict {
	}

	/** It did not run, because a watched key had changed. */
	record Aborted() implements Verdict {
	}

	/**
	 * It did not run, because Redis answered with an error.
	 *
	 * @param index the place in the batch of the refused command, or -1
	 * @param error Redis' own words
	 */
	record Refused(int index, String error) implements Verdict {
	}

	/** It did not run and never will, because Redis is out of reach. */
	record Undelivered(RuntimeException cause) implements Verdict {
	}

	/** It may have run, or may still run. */
	record InDoubt(RuntimeException cause) implements Verdict {
	}

}
