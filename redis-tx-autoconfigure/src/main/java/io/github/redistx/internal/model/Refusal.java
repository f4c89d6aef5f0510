package io.github.redistx.internal.model;

import java.util.List;

import io.github.redistx.exception.RedisRefusalException;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * A command cannot be part of a transaction. Those who find that out do not know the
 * transaction, so the connection makes a {@link RedisRefusalException} of it.
 */
@SuppressWarnings("serial")
public final class Refusal extends InvalidDataAccessApiUsageException {

	private static final String WAY_OUT = "Run it outside the transaction with RedisTransactions.outside(...)";

	private final transient Command command;

	private final transient @Nullable Bytes key;

	private Refusal(Command command, @Nullable Bytes key, String reason, String remedy) {
		super(command.name() + " cannot be part of this Redis transaction: " + reason + ". " + remedy + ".");
		this.command = command;
		this.key = key;
	}

	public static Refusal of(Command command, String reason) {
		return new Refusal(command, null, reason, WAY_OUT);
	}

	/** For a reason that lies with one of its keys. */
	public static Refusal of(Command command, Bytes key, String reason) {
		return new Refusal(command, key, reason, WAY_OUT);
	}

	/** For a command that the settings could let run at once. */
	public static Refusal unsupported(Command command, String reason) {
		return new Refusal(command, null, reason, WAY_OUT
				+ ", or set redis.tx.unsupported-commands=run to let such commands run at once, on keys that no policy names");
	}

	/** For a script that neither joins nor runs at once. */
	public static Refusal script(Command command) {
		return new Refusal(command, null, "it is not known whether this script must wait for the commit",
				"Name its keys in redis.tx.keys.transactional if they are data, or in redis.tx.keys.outside if it is a lock or a rate limiter. "
						+ WAY_OUT
						+ ", or set redis.tx.unsupported-commands=run to let scripts run at once on keys that no policy names");
	}

	/** For what the policies of its keys rule out. */
	public static Refusal byPolicy(Command command, String reason, String remedy) {
		return new Refusal(command, null, reason, remedy);
	}

	public static Refusal byPolicy(Command command, Bytes key, String reason, String remedy) {
		return new Refusal(command, key, reason, remedy);
	}

	public Command command() {
		return this.command;
	}

	/**
	 * What the caller gets.
	 * @param keys those of the command, whose first stands in if none is at fault
	 */
	public RedisRefusalException in(String id, List<Bytes> keys) {
		Bytes named = (this.key != null || keys.isEmpty()) ? this.key : keys.get(0);
		String message = String.valueOf(getMessage());
		return new RedisRefusalException(message, new Obstacle(message, this.command.name(), named).in(id));
	}

}
