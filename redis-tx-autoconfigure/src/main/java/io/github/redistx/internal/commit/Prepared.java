package io.github.redistx.internal.commit;

import org.springframework.transaction.HeuristicCompletionException;

/** Changes that wait for a SQL transaction. Exactly one of the methods is called. */
public interface Prepared {

	/**
	 * The SQL transaction has committed.
	 * @throws HeuristicCompletionException if Redis cannot follow
	 */
	void committed();

	/**
	 * The SQL transaction has rolled back.
	 * @throws HeuristicCompletionException if Redis cannot follow
	 */
	void rolledBack();

	/**
	 * The SQL COMMIT has failed in a way that does not tell what the database did. The
	 * caller already gets that failure, so this method only logs.
	 */
	void unknown();

}
