package io.github.redistx.internal.model;

import java.util.List;

/**
 * What a commit mode knows of a transaction.
 *
 * @param id the id, unique among all processes; up to its first dash it names the process
 * @param suspended the transactions of the same thread that wait for this one to end
 * @param checkDeadline throws once the transaction has timed out
 */
public record TransactionContext(String id, List<String> suspended, Runnable checkDeadline) {

	public boolean sharesProcessWith(String otherId) {
		return this.id.regionMatches(0, otherId, 0, this.id.indexOf('-') + 1);
	}

}
