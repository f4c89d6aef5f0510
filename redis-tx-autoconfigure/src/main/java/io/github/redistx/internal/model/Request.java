package io.github.redistx.internal.model;

import org.jspecify.annotations.Nullable;

/**
 * A command and where it goes.
 *
 * @param slot the slot of its keys, or {@link #KEYLESS}
 * @param command the command
 * @param merge whether all the primaries of a Cluster answer it, and how
 * @param script for EVALSHA, the text to send if the server does not have it
 */
public record Request(int slot, Command command, Merge merge, @Nullable Bytes script) {

	/** For a command without keys, which any primary can answer. */
	public static final int KEYLESS = -1;

	public static Request of(int slot, Command command) {
		return new Request(slot, command, Merge.NONE, null);
	}

	/** How the replies of a Cluster's primaries become one. */
	public enum Merge {

		/** One primary has the whole reply. */
		NONE, UNION, SUM,

		/** Any reply but nil. */
		ANY,

		/** The primaries take turns, by a cursor in the first argument. */
		CURSOR

	}

}
