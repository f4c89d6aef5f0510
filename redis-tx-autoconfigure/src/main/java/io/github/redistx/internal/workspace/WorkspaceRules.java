package io.github.redistx.internal.workspace;

/**
 * How a workspace treats commands.
 *
 * @param readOnly whether writes are refused
 * @param repeatable whether reads are checked at the commit
 * @param deferred whether writes that hand over no data go without a reply
 * @param runUnsupported whether commands that cannot join run at once
 * @param reservedIds whether XADD answers with the id that its entry will have
 * @param maxCommands the most writes
 * @param maxBytes the most bytes in all writes
 */
public record WorkspaceRules(boolean readOnly, boolean repeatable, boolean deferred, boolean runUnsupported,
		boolean reservedIds, int maxCommands, long maxBytes) {
}
