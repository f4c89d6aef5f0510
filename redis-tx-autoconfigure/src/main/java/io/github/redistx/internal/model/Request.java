package io.github.redistx.internal.model;

import java.util.List;

import org.jspecify.annotations.Nullable;

/**
 * A command and where it goes.
 *
 * @param slot the slot of its keys, or {@link #KEYLESS}
 * @param command the command
 * @param merge whether all the primaries of a Cluster answer it, and how
 * @param script for EVALSHA, the text to send if the server does not have it
 * @param group for EVALSHA, what is equal for the calls that may go as one; the script
 * then gets the keys and the arguments of them all, and gives a list of their replies
 */
public record Request(int slot, Command command, Merge merge, @Nullable Bytes script, @Nullable Object group) {

	/** For a command without keys, which any primary can answer. */
	public static final int KEYLESS = -1;

	public Request(int slot, Command command, Merge merge, @Nullable Bytes script) {
		this(slot, command, merge, script, null);
	}

	public static Request of(int slot, Command command) {
		return new Request(slot, command, Merge.NONE, null);
	}

	/** Lets it share a call with others of this kind, for the same script and slot. */
	public Request groupedBy(Object kind) {
		return new Request(this.slot, this.command, this.merge, this.script,
				List.of(this.command.arg(0), this.slot, kind));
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
