package io.github.redistx.internal.workspace.policy;

import io.github.redistx.internal.model.Command;

/**
 * A command with its policy.
 *
 * @param command the command
 * @param policy the policy of all its keys
 */
public record Routed(Command command, KeyPolicy policy) {
}
