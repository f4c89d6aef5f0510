package io.github.redistx.internal.model;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/** The exceptions for commands that cannot be part of a transaction. */
public final class Refusal {

	private static final String WAY_OUT = "Run it outside the transaction with RedisTransactions.outside(...)";

	private Refusal() {
	}

	public static InvalidDataAccessApiUsageException of(Command command, String reason) {
		return new InvalidDataAccessApiUsageException(opening(command, reason) + WAY_OUT + ".");
	}

	/** For a command that the settings could let run at once. */
	public static InvalidDataAccessApiUsageException unsupported(Command command, String reason) {
		return new InvalidDataAccessApiUsageException(opening(command, reason) + WAY_OUT
				+ ", or set redis.tx.unsupported-commands=run to let such commands run at once.");
	}

	public static InvalidDataAccessApiUsageException blindToPendingWrites(Command command, Bytes key) {
		return of(command, "it would not see the transaction's pending writes to key '" + key + "'");
	}

	private static String opening(Command command, String reason) {
		return command.name() + " cannot be part of this Redis transaction: " + reason + ". ";
	}

}
