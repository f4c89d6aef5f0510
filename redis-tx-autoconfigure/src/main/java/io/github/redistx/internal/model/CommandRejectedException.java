package io.github.redistx.internal.model;

import java.util.Locale;

/**
 * Redis rejects, or would reject, a command. It becomes an error reply, so the caller
 * gets the exception that Spring Data throws outside a transaction.
 */
public final class CommandRejectedException extends RuntimeException {

	private static final long serialVersionUID = 1L;

	private final String error;

	public CommandRejectedException(String error) {
		super(error, null, false, false);
		this.error = error;
	}

	public static CommandRejectedException wrongType() {
		return new CommandRejectedException("WRONGTYPE Operation against a key holding the wrong kind of value");
	}

	public static CommandRejectedException syntax() {
		return because("syntax error");
	}

	public static CommandRejectedException wrongArity(Command command) {
		return because("wrong number of arguments for '" + command.name().toLowerCase(Locale.ROOT) + "' command");
	}

	public static CommandRejectedException because(String reason) {
		return new CommandRejectedException("ERR " + reason);
	}

	public Reply.Failure reply() {
		return new Reply.Failure(this.error);
	}

}
