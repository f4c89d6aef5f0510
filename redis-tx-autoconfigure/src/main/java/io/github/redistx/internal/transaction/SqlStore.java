package io.github.redistx.internal.transaction;

import io.github.redistx.internal.commit.DecisionLog;

import org.springframework.transaction.TransactionExecution;

/** A SQL database whose transactions Redis joins. Stores of one database are equal. */
public interface SqlStore {

	/** The key under which its transactions' connections are bound to the thread. */
	Object resourceKey();

	/** Creates or checks the decision table. */
	void open();

	DecisionLog log();

	/** Does now what the COMMIT would do first, and fails as the COMMIT would. */
	void flush(TransactionExecution transaction);

	/** Whether the running transaction's connection has survived a failed COMMIT. */
	boolean isConnected();

}
