package io.github.redistx.internal.spring;

import java.util.List;

import io.github.redistx.internal.commit.DecisionLog;

import org.springframework.transaction.TransactionExecution;

/** A data source whose transactions Redis joins. Stores of one data source are equal. */
public interface SqlStore {

	/** The key under which its transactions' connections are bound to the thread. */
	Object resourceKey();

	/** Creates or checks the decision table. */
	void open();

	boolean hasTable();

	/** The log of the running transaction's database. Logs of one table are equal. */
	DecisionLog log();

	/** The logs that are within reach now: one for each tenant, or just one. */
	List<DecisionLog> logs();

	/**
	 * False if the running transaction has sent no SQL, and its router cannot choose a
	 * database for it.
	 */
	boolean hasDatabase();

	/** Does now what the COMMIT would do first, and fails as the COMMIT would. */
	void flush(TransactionExecution transaction);

	/**
	 * Runs a step inside the COMMIT that is about to start, between its flush and the
	 * database's commit, if that is possible. A step that throws causes a rollback.
	 */
	void afterLastFlush(Runnable step);

	/** Lets the log use the connection of the transaction that has just ended. */
	void afterEnd(Runnable work);

	/** Rolls the running transaction's connection back, if it still can. */
	void rollBack();

	/** Whether the running transaction's connection has survived a failed COMMIT. */
	boolean isConnected();

}
