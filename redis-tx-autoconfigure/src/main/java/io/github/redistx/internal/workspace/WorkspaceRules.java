package io.github.redistx.internal.workspace;

/**
 * How a workspace treats commands.
 *
 * @param readOnly whether writes are refused
 * @param repeatable whether reads are checked at the commit
 * @param deferred whether writes that hand over no data go without a reply
 * @param runUnsupported whether commands that cannot join run at once
 * @param maxCommands the most writes
 * @param maxBytes the most bytes in all writes
 */
public record WorkspaceRules(boolean readOnly, boolean repeatable, boolean deferred, boolean runUnsupported,
		int maxCommands, long maxBytes) {
}
