package io.github.redistx;

/** How a transaction's writes reach Redis. */
public enum CommitMode {

	/** One Lua script, which undoes its writes in the same atomic step if one fails. */
	SCRIPT,

	/**
	 * One MULTI/EXEC block, which is compensated afterwards if a command fails. It needs
	 * no scripting, but has no locks, no crash recovery and no Cluster support.
	 */
	EXEC

}
