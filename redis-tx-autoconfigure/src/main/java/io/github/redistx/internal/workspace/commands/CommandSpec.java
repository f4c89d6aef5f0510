package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Lookup;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one command. The methods without a command describe it while the table
 * is built; the public ones answer for a call of it.
 */
public final class CommandSpec {

	static final int MANY = Integer.MAX_VALUE;

	private final String name;

	private final int fewestArgs;

	private final int mostArgs;

	private final CommandModel model;

	private final CommandKind usualKind;

	private Function<Command, CommandKind> kind;

	private @Nullable ValueType type;

	private KeyArgs keys = KeyArgs.FIRST;

	private Function<Command, Groups> groups = (command) -> Groups.NONE;

	private Function<Command, Undo> undo = (command) -> Undo.KEY;

	private Function<Command, List<Command>> parts = List::of;

	private Function<Command, @Nullable Reply> deferredReply = (command) -> Reply.None.WITHHELD;

	private Condition.@Nullable Test test = Condition.Test.SAME;

	private Predicate<Command> seesAllKeys = (command) -> false;

	private ToLongFunction<Command> blockingMillis = (command) -> -1;

	private Consumer<Command> syntax = (command) -> {
	};

	private Function<Command, Set<Fact>> facts = (command) -> Set.of();

	private Request.Merge merge = Request.Merge.NONE;

	private @Nullable KeyArgs policyKeys;

	private @Nullable Function<List<Reply>, Reply> combiner;

	private Function<Command, @Nullable Reply> replyIfPresent = (command) -> null;

	private Predicate<Command> isGuard = (command) -> false;

	private Predicate<Command> drains = (command) -> false;

	private boolean script;

	private String refusal = "the command table does not know it";

	CommandSpec(String name, CommandKind kind, @Nullable ValueType type, int fewestArgs, int mostArgs,
			CommandModel model) {
		this.name = name;
		this.usualKind = kind;
		this.kind = (command) -> kind;
		this.type = type;
		this.fewestArgs = fewestArgs;
		this.mostArgs = mostArgs;
		this.model = model;
	}

	CommandSpec keys(KeyArgs keys) {
		this.keys = keys;
		return this;
	}

	/** With these arguments, the command is of another kind. */
	CommandSpec but(CommandKind other, Predicate<Command> when) {
		Function<Command, CommandKind> otherwise = this.kind;
		this.kind = (command) -> when.test(command) ? other : otherwise.apply(command);
		return this;
	}

	/** It replaces the target, whatever its type. */
	CommandSpec replacing() {
		this.type = null;
		return this;
	}

	CommandSpec repeating(int start, int size) {
		return grouped((command) -> new Groups(start, size, -1));
	}

	/** It works on the fields or members at this place of each group. */
	CommandSpec pieces(int start, int size, int piece) {
		Groups constant = new Groups(start, size, piece);
		return grouped((command) -> constant);
	}

	CommandSpec grouped(Function<Command, Groups> groups) {
		this.groups = groups;
		return this;
	}

	CommandSpec undo(Undo undo) {
		return undoBy((command) -> undo);
	}

	CommandSpec undoBy(Function<Command, Undo> undo) {
		this.undo = undo;
		return this;
	}

	CommandSpec is(Fact... always) {
		Set<Fact> constant = Set.of(always);
		this.facts = (command) -> constant;
		return this;
	}

	/** With these arguments, the fact holds too. */
	CommandSpec also(Fact fact, Predicate<Command> when) {
		Function<Command, Set<Fact>> others = this.facts;
		this.facts = (command) -> {
			if (!when.test(command)) {
				return others.apply(command);
			}
			Set<Fact> all = EnumSet.of(fact);
			all.addAll(others.apply(command));
			return all;
		};
		return this;
	}

	/** It is committed as one command of the given name for each key. */
	CommandSpec keyByKey(String single, int size) {
		this.keys = new Groups(0, size, 0)::pieces;
		this.parts = (command) -> new Groups(0, size, -1).split(new Command(single, command.args()), 1);
		return repeating(0, size);
	}

	/** It can only answer OK, so it does when replies are deferred. */
	CommandSpec answersOk() {
		return whenDeferred((command) -> Reply.ok());
	}

	/** It hands over data, or is committed as its effects, so it is never deferred. */
	CommandSpec neverDeferred() {
		return whenDeferred((command) -> null);
	}

	CommandSpec whenDeferred(Function<Command, @Nullable Reply> reply) {
		this.deferredReply = reply;
		return this;
	}

	CommandSpec checkedBy(Condition.Test test) {
		this.test = test;
		return this;
	}

	/** Its reply changes by itself, so a commit cannot check it. */
	CommandSpec uncheckable() {
		this.test = null;
		return this;
	}

	/** With these arguments, it reads keys that it does not name. */
	CommandSpec seesAllKeys(Predicate<Command> when) {
		this.seesAllKeys = when;
		return this;
	}

	/** It reads the whole keyspace, so each primary has a part of its reply. */
	CommandSpec ofAllKeys(Request.Merge merge) {
		this.merge = merge;
		return keys(KeyArgs.NONE).seesAllKeys((command) -> true);
	}

	CommandSpec blockingBy(ToLongFunction<Command> millis) {
		this.blockingMillis = millis;
		return this;
	}

	/** It waits for the seconds at this index, counted from the end if negative. */
	CommandSpec blocking(int index) {
		return neverDeferred().blockingBy((command) -> {
			double seconds = Numbers.parseDouble(command.arg(Math.floorMod(index, command.count())),
					"timeout is not a float or out of range");
			if (seconds < 0) {
				throw CommandRejectedException.because("timeout is negative");
			}
			return (seconds == 0) ? Long.MAX_VALUE : (long) Math.ceil(seconds * 1000);
		});
	}

	/** Its arguments are checked at the call, even when replies are deferred. */
	CommandSpec checkingSyntax(Consumer<Command> syntax) {
		this.syntax = syntax;
		return this;
	}

	/** These arguments give it its policy, though they do not count as its keys. */
	CommandSpec policyBy(KeyArgs keys) {
		this.policyKeys = keys;
		return this;
	}

	/** It does the same as one command for each key, whose replies combine like this. */
	CommandSpec divisible(Function<List<Reply>, Reply> combiner) {
		this.combiner = combiner;
		return this;
	}

	/**
	 * It sets its key only if that is absent, where there is a reply for one that is not.
	 */
	CommandSpec ifAbsent(Function<Command, @Nullable Reply> replyIfPresent, Predicate<Command> expiring) {
		this.replyIfPresent = replyIfPresent;
		this.isGuard = (command) -> replyIfPresent.apply(command) != null && expiring.test(command);
		return this;
	}

	/** With these arguments, it hands over the value that it destroys. */
	CommandSpec draining(Predicate<Command> when) {
		this.drains = when;
		return this;
	}

	CommandSpec runningLua() {
		this.script = true;
		return this;
	}

	CommandSpec because(String reason) {
		this.refusal = reason;
		return this;
	}

	public String name() {
		return this.name;
	}

	/** The kind of the command's plain form. */
	public CommandKind usualKind() {
		return this.usualKind;
	}

	/** Why the command is refused, if it is. */
	public String refusal() {
		return this.refusal;
	}

	/** The kind of this call, once its arguments are found to be complete. */
	public CommandKind kind(Command command) {
		if (command.count() < this.fewestArgs || command.count() > this.mostArgs) {
			throw CommandRejectedException.wrongArity(command);
		}
		if (!this.groups.apply(command).areWholeIn(command)) {
			throw this.name.endsWith("ADD") ? CommandRejectedException.syntax()
					: CommandRejectedException.wrongArity(command);
		}
		this.syntax.accept(command);
		return this.kind.apply(command);
	}

	public List<Bytes> keysIn(Command command) {
		return this.keys.in(command);
	}

	/**
	 * The keys or channels that give it its policy; none if its arguments are incomplete.
	 */
	public List<Bytes> policyKeysIn(Command command) {
		try {
			return (command.count() < this.fewestArgs) ? List.of()
					: Objects.requireNonNullElse(this.policyKeys, this.keys).in(command);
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
		return this.combiner;
	}

	/** What a set-if-absent answers if its key exists; null for any other command. */
	public @Nullable Reply replyIfPresent(Command command) {
		return this.replyIfPresent.apply(command);
	}

	/** Whether it is a set-if-absent with an expiry, as applications write a lock. */
	public boolean isGuard(Command command) {
		return this.isGuard.test(command);
	}

	public boolean drains(Command command) {
		return this.drains.test(command);
	}

	public boolean isScript() {
		return this.script;
	}

	/** The type of value that it is about, if that is one. */
	public @Nullable ValueType type() {
		return this.type;
	}

	public boolean readsUnnamedKeys(Command command) {
		return this.seesAllKeys.test(command);
	}

	/** Whether it lists the names of keys, among which pending writes always show. */
	public boolean listsKeys() {
		return this.merge == Request.Merge.UNION || this.merge == Request.Merge.CURSOR;
	}

	public Request.Merge merge() {
		return this.merge;
	}

	public boolean isCheckable(Command command) {
		return this.test != null && !readsUnnamedKeys(command);
	}

	/** How long the call waits for a reply other than nil; negative if not at all. */
	public long blockingMillis(Command command) {
		return this.blockingMillis.applyAsLong(command);
	}

	/** The reply when replies are deferred, or null if this call gives its real one. */
	public @Nullable Reply deferredReply(Command command) {
		return this.deferredReply.apply(command);
	}

	public Reply apply(Invocation call) {
		return this.model.apply(call);
	}

	/** A read as it goes straight to Redis. */
	public Lookup lookup(Command command) {
		List<Bytes> pieces = this.groups.apply(command).pieces(command);
		List<Lock> guards = new ArrayList<>(1);
		for (Bytes key : keysIn(command)) {
			guards.add((this.type != null && !pieces.isEmpty()) ? new Lock(key, Lock.Mode.within(this.type), pieces)
					: Lock.on(key, Lock.Mode.READ));
		}
		return new Lookup(command, guards, this.test);
	}

	/** What the commit runs for a write. */
	public List<Write> writes(Command command) {
		List<Command> parts = this.parts.apply(command);
		List<Write> writes = new ArrayList<>(parts.size());
		for (Command part : parts) {
			writes.add((part.name().equals(this.name) ? this : CommandTable.spec(part)).write(part));
		}
		return writes;
	}

	private Write write(Command command) {
		List<Bytes> keys = keysIn(command);
		Undo undo = this.undo.apply(command);
		Lock.Mode mode = switch (undo) {
			case EXPIRY -> Lock.Mode.EXPIRY;
			case PUSH, LIST_REMOVE, FIELDS, FIELD_COUNTER, MEMBERS, SCORES, SCORE_COUNTER, STREAM ->
				Lock.Mode.within(Objects.requireNonNull(this.type));
			default -> Lock.Mode.EXCLUSIVE;
		};
		return new Write(command, keys.get(0), (keys.size() > 1) ? keys.subList(1, keys.size()) : List.of(), this.type,
				mode, this.groups.apply(command), undo, this.facts.apply(command));
	}

}
