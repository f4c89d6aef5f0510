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
				+ ", or set redis.tx.unsupported-commands=run to let such commands run at once, on keys that no policy names.");
	}

	/** For a script that neither joins nor runs at once. */
	public static InvalidDataAccessApiUsageException script(Command command) {
		return new InvalidDataAccessApiUsageException(opening(command,
				"it is not known whether this script must wait for the commit")
				+ "Name its keys in redis.tx.keys.transactional if they are data, or in redis.tx.keys.outside if it is a lock or a rate limiter. "
				+ WAY_OUT
				+ ", or set redis.tx.unsupported-commands=run to let scripts run at once on keys that no policy names.");
	}

	/** For what the policies of its keys rule out. */
	public static InvalidDataAccessApiUsageException byPolicy(Command command, String reason, String remedy) {
		return new InvalidDataAccessApiUsageException(opening(command, reason) + remedy + ".");
	}

	public static InvalidDataAccessApiUsageException blindToPendingWrites(Command command, Bytes key) {
		return of(command, "it would not see the transaction's pending writes to key '" + key + "'");
	}

	private static String opening(Command command, String reason) {
		return command.name() + " cannot be part of this Redis transaction: " + reason + ". ";
	}

}
