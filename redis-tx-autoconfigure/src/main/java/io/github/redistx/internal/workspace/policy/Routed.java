package io.github.redistx.internal.workspace.policy;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;

/**
 * A command with its policy.
 *
 * @param command the command
 * @param policy the policy of all its keys
 * @param spec its row in the command table
 * @param optedIn whether the settings let it run at once, and no policy names its keys
 */
public record Routed(Command command, KeyPolicy policy, CommandSpec spec, boolean optedIn) {

	public Routed(Command command, KeyPolicy policy) {
		this(command, policy, CommandTable.spec(command), false);
	}
}
