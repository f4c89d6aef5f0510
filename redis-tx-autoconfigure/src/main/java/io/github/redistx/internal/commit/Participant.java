package io.github.redistx.internal.commit;

import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Outcomes;

/**
 * Redis' part in one transaction, used by one thread at a time. Failures are the
 * exceptions of {@link Outcomes}.
 */
public interface Participant {

	Locks locks();

	/** Commits where Redis is the only store. */
	void commit(Changes changes);

	/**
	 * Does all that can fail before a SQL transaction commits. If it throws, that
	 * transaction is rolled back.
	 * @param log the records in that database
	 */
	Prepared prepare(Changes changes, DecisionLog log);

	/** Frees what the transaction still holds, however it ended. It never throws. */
	void end();

}
