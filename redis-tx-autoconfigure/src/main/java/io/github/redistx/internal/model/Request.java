package io.github.redistx.internal.model;

import org.jspecify.annotations.Nullable;

/**
 * A command and where it goes.
 *
 * @param slot the slot of its keys, or {@link #KEYLESS}
 * @param command the command
 * @param script for EVALSHA, the script to send if the server does not have it
 */
public record Request(int slot, Command command, @Nullable Script script) {

	/**
	 * For a command without keys. In a Cluster, KEYS, DBSIZE, RANDOMKEY and SCAN cover
	 * all primaries, and any other command goes to one of them.
	 */
	public static final int KEYLESS = -1;

	public static Request of(int slot, Command command) {
		return new Request(slot, command, null);
	}

}
