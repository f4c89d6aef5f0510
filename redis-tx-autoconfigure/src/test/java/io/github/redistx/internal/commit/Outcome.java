package io.github.redistx.internal.commit;

import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.UnexpectedRollbackException;

/** What a caller was told of a transaction. */
public enum Outcome {

	COMMITTED, ROLLED_BACK, UNKNOWN;

	/**
	 * Runs a transaction. An exception that is none of the promised ones gets through.
	 */
	public static Outcome of(Runnable transaction) {
		try {
			transaction.run();
			return COMMITTED;
		}
		catch (HeuristicCompletionException ex) {
			return UNKNOWN;
		}
		catch (UnexpectedRollbackException | DataAccessException ex) {
			return ROLLED_BACK;
		}
	}

}
