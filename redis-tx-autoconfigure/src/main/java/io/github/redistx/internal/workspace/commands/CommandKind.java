package io.github.redistx.internal.workspace.commands;

/** How a command takes part in a transaction. */
public enum CommandKind {

	/** Answers from committed data and the transaction's own writes. */
	READ,

	/** Answers as of the call. It takes no lock then and causes no conflict. */
	BLIND,

	/** Locks what it decides on, and its reply is true at the commit. */
	DECIDING,

	/** A blind write whose reply cannot be known before the commit. */
	UNKNOWABLE,

	/** Hands entries to a consumer at once. After a rollback they are pending. */
	DELIVERY,

	/** Touches no key, so it goes straight to the server. */
	SERVER,

	/** Cannot be made transactional, but the settings may let it run at once. */
	UNSUPPORTED,

	/** Would change the state of a connection that others share. */
	FORBIDDEN;

	public boolean isWrite() {
		return this == BLIND || this == DECIDING || this == UNKNOWABLE;
	}

}
