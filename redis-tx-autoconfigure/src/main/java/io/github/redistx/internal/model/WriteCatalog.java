package io.github.redistx.internal.model;

import java.util.List;

/** The command table, as far as a commit needs it. */
@FunctionalInterface
public interface WriteCatalog {

	/**
	 * What a commit runs for a command.
	 * @throws IllegalArgumentException if it is no known write
	 * @throws CommandRejectedException if its arguments are incomplete
	 */
	List<Write> writesOf(Command command);

}
