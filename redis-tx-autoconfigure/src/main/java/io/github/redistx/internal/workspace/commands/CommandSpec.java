package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.workspace.view.Lookup;
import org.jspecify.annotations.Nullable;

/** What is known of one command, and of a call of it. */
public final class CommandSpec {

	static final int MANY = Integer.MAX_VALUE;

	private final CommandDefinition row;

	CommandSpec(CommandDefinition row) {
		this.row = row;
	}

	public String name() {
		return this.row.name;
	}

	/** The kind of the command's plain form. */
	public CommandKind usualKind() {
		return this.row.usualKind;
	}

	/** Why the command is refused, if it is. */
	public String refusal() {
		return this.row.refusal;
	}

	/** The kind of this call, once its arguments are found to be complete. */
	public CommandKind kind(Command command) {
		if (command.count() < this.row.fewestArgs || command.count() > this.row.mostArgs) {
			throw CommandRejectedException.wrongArity(command);
		}
		if (!this.row.groups.apply(command).areWholeIn(command)) {
			throw this.row.name.endsWith("ADD") ? CommandRejectedException.syntax()
					: CommandRejectedException.wrongArity(command);
		}
		this.row.syntax.accept(command);
		return this.row.kind.apply(command);
	}

	public List<Bytes> keysIn(Command command) {
		return this.row.keys.in(command);
	}

	/**
	 * The keys or channels that give it its policy; none if its arguments are incomplete.
	 */
	public List<Bytes> policyKeysIn(Command command) {
		try {
			return (command.count() < this.row.fewestArgs) ? List.of()
					: Objects.requireNonNullElse(this.row.policyKeys, this.row.keys).in(command);
		}
		catch (CommandRejectedException ex) {
			return List.of();
		}
	}

	/**
	 * What makes one reply of those to a command for each key, or null if it is
	 * indivisible.
	 */
	public @Nullable Function<List<Reply>, Reply> combiner() {
		return this.row.combiner;
	}

	/** What a set-if-absent answers if its key exists; null for any other command. */
	public @Nullable Reply replyIfPresent(Command command) {
		return this.row.replyIfPresent.apply(command);
	}

	/** Whether it is a set-if-absent with an expiry, as applications write a lock. */
	public boolean isGuard(Command command) {
		return this.row.isGuard.test(command);
	}

	public boolean drains(Command command) {
		return this.row.drains.test(command);
	}

	public boolean isScript() {
		return this.row.script;
	}

	/** The type of value that it is about, if that is one. */
	public @Nullable ValueType type() {
		return this.row.type;
	}

	public boolean readsUnnamedKeys(Command command) {
		return this.row.seesAllKeys.test(command);
	}

	/** Whether it lists the names of keys, among which pending writes always show. */
	public boolean listsKeys() {
		return this.row.merge == Request.Merge.UNION || this.row.merge == Request.Merge.CURSOR;
	}

	public Request.Merge merge() {
		return this.row.merge;
	}

	public boolean isCheckable(Command command) {
		return this.row.test != null && !readsUnnamedKeys(command);
	}

	/** Whether a read that is checked must go through its model. */
	public boolean isCheckedByModel() {
		return this.row.checkedByModel;
	}

	public boolean isRecent() {
		return this.row.recent;
	}

	/**
	 * Whether {@code unsupported-commands=run} runs the call at once, though it could
	 * join. Programs that have opted in rely on that.
	 */
	public boolean followsOptIn(Command command) {
		return this.row.optIn.test(command);
	}

	/**
	 * Whether that setting runs it at once even on a key with pending writes. A
	 * consumer's commands must stay together, and joined they could not read the group
	 * that they make. And a channel is no key.
	 */
	public boolean runsPastPendingWrites() {
		return this.row.type == ValueType.STREAM || this.row.usualKind == CommandKind.UNKNOWABLE;
	}

	public boolean compares(Command command) {
		return this.row.compares.test(command);
	}

	public boolean leavesIdOpen(Command command) {
		return this.row.leavesIdOpen.test(command);
	}

	/** How long the call waits for a reply other than nil; negative if not at all. */
	public long blockingMillis(Command command) {
		return this.row.blockingMillis.applyAsLong(command);
	}

	/** The reply when replies are deferred, or null if this call gives its real one. */
	public @Nullable Reply deferredReply(Command command) {
		return this.row.deferredReply.apply(command);
	}

	public Reply apply(Invocation call) {
		return this.row.model.apply(call);
	}

	/** A read as it goes straight to Redis. */
	public Lookup lookup(Command command) {
		List<Bytes> pieces = this.row.groups.apply(command).pieces(command);
		List<Lock> guards = new ArrayList<>(1);
		for (Bytes key : keysIn(command)) {
			guards.add((this.row.type != null && !pieces.isEmpty())
					? new Lock(key, Lock.Mode.within(this.row.type), pieces) : Lock.on(key, Lock.Mode.READ));
		}
		return new Lookup(command, guards, this.row.test);
	}

	/** What the commit runs for a write. */
	public List<Write> writes(Command command) {
		List<Command> parts = this.row.parts.apply(command);
		List<Write> writes = new ArrayList<>(parts.size());
		for (Command part : parts) {
			writes.add((part.name().equals(this.row.name) ? this : CommandTable.spec(part)).write(part));
		}
		return writes;
	}

	private Write write(Command command) {
		List<Bytes> keys = keysIn(command);
		Undo undo = this.row.undo.apply(command);
		Lock.Mode mode = switch (undo) {
			case EXPIRY -> Lock.Mode.EXPIRY;
			case PUSH, LIST_REMOVE, FIELDS, FIELD_COUNTER, MEMBERS, SCORES, SCORE_COUNTER, STREAM ->
				Lock.Mode.within(Objects.requireNonNull(this.row.type));
			default -> Lock.Mode.EXCLUSIVE;
		};
		return new Write(command, keys.get(0), (keys.size() > 1) ? keys.subList(1, keys.size()) : List.of(),
				this.row.type, mode, this.row.groups.apply(command), undo, this.row.facts.apply(command));
	}

}
