package io.github.redistx.internal.workspace;

import java.util.List;
import java.util.function.Predicate;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.ScriptCall;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.policy.Routed;

/**
 * A command that may be part of a transaction, with what the table says of it.
 *
 * @param command the command
 * @param policy the policy of its keys
 * @param spec its row
 * @param kind its kind
 * @param writes what the commit runs for it, unless its model says otherwise
 */
record AdmittedCommand(Command command, KeyPolicy policy, CommandSpec spec, CommandKind kind, List<Write> writes) {

	/**
	 * Refuses what cannot be part of a transaction with these rules. What runs at once by
	 * the settings is of the kind {@link CommandKind#UNSUPPORTED}.
	 * @param written whether the transaction has written a key
	 * @throws CommandRejectedException if Redis would reject its arguments
	 */
	static AdmittedCommand of(Routed routed, WorkspaceRules rules, Predicate<Bytes> written) {
		Command command = routed.command();
		CommandSpec spec = routed.spec();
		if (routed.optedIn() && spec.followsOptIn(command)
				&& (spec.runsPastPendingWrites() || spec.policyKeysIn(command).stream().noneMatch(written))) {
			return new AdmittedCommand(command, routed.policy(), spec, CommandKind.UNSUPPORTED, List.of());
		}
		CommandKind kind = spec.kind(command);
		if (kind == CommandKind.FORBIDDEN) {
			throw Refusal.of(command, spec.refusal());
		}
		if (kind == CommandKind.UNSUPPORTED && !routed.optedIn()) {
			throw spec.isScript() ? Refusal.script(command) : Refusal.unsupported(command, spec.refusal());
		}
		if ((kind.isWrite() || kind == CommandKind.DELIVERY) && rules.readOnly() && routed.policy().isData()) {
			throw Refusal.of(command, "the transaction is read-only");
		}
		if (kind == CommandKind.READ && rules.repeatable() && routed.policy().isData() && !spec.isCheckable(command)) {
			throw Refusal.of(command,
					"at REPEATABLE_READ and SERIALIZABLE the commit checks each read, and it cannot check this one");
		}
		return new AdmittedCommand(command, routed.policy(), spec, kind, writesOf(spec, kind, command));
	}

	private static List<Write> writesOf(CommandSpec spec, CommandKind kind, Command command) {
		if (!kind.isWrite() || spec.keysIn(command).isEmpty()) {
			return List.of();
		}
		List<Write> writes = spec.writes(command);
		for (Write write : writes) {
			if (write.groups().size() == 0 && write.command().count() > Command.MAX_SCRIPT_ARGS) {
				throw Refusal.of(command,
						"it has more than " + Command.MAX_SCRIPT_ARGS + " arguments and cannot be split");
			}
		}
		return writes;
	}

	List<Bytes> keys() {
		return this.spec.keysIn(this.command);
	}

	Bytes key() {
		return keys().get(0);
	}

	/** A set-if-absent with an expiry, on a key without a policy. */
	boolean isGuard() {
		return this.policy == KeyPolicy.UNNAMED && this.spec.isGuard(this.command);
	}

	boolean isMove() {
		return this.writes.size() == 1 && this.writes.get(0).undo() == Undo.RENAME;
	}

	boolean isIncrement() {
		return this.writes.size() == 1 && this.writes.get(0).isIncrement();
	}

	/** A script may decide on a blind write's reply, so these must hold at the commit. */
	List<Command> readsBehind(boolean locked) {
		return (this.kind != CommandKind.BLIND || !this.policy.isData()) ? List.of()
				: this.writes.stream().flatMap((write) -> ScriptCall.readsBehind(write, locked).stream()).toList();
	}

	/**
	 * A best-effort write has no conditions, so its effects cannot stand in for a
	 * comparison.
	 */
	List<Write> toRecord(List<Write> effects) {
		return (isBestEffortWrite() && !effects.isEmpty() && this.spec.compares(this.command)) ? this.writes : effects;
	}

	/** Whether it is a pop, or like one. */
	boolean handsOverUnnamedPieces() {
		return this.spec.type() != ValueType.STRING && this.spec.type() != ValueType.STREAM
				&& this.spec.deferredReply(this.command) == null
				&& this.writes.stream().allMatch((write) -> write.pieces().isEmpty());
	}

	boolean isBestEffortWrite() {
		return this.policy == KeyPolicy.BEST_EFFORT && this.kind.isWrite();
	}

	/** Whether it writes to a key, not a channel, under the policy for locks. */
	boolean isLockWrite() {
		return this.policy == KeyPolicy.LOCK && !this.writes.isEmpty() && this.writes.get(0).undo() != Undo.MESSAGE;
	}

}
