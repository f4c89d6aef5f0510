package io.github.redistx.internal.workspace.commands;

import java.util.EnumSet;
import java.util.List;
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
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write.Fact;
import org.jspecify.annotations.Nullable;

/** A row of the command table while it is built. {@link CommandSpec} answers from it. */
final class CommandDefinition {

	private static final int MOST_COUNTED_GROUPS = 1000;

	final String name;

	final int fewestArgs;

	final int mostArgs;

	final CommandModel model;

	final CommandKind usualKind;

	Function<Command, CommandKind> kind;

	@Nullable ValueType type;

	KeyArgs keys = KeyArgs.FIRST;

	Function<Command, Groups> groups = (command) -> Groups.NONE;

	Function<Command, Undo> undo = (command) -> Undo.KEY;

	Function<Command, List<Command>> parts = List::of;

	Function<Command, @Nullable Reply> deferredReply = (command) -> Reply.None.WITHHELD;

	Condition.@Nullable Test test = Condition.Test.SAME;

	Predicate<Command> seesAllKeys = (command) -> false;

	ToLongFunction<Command> blockingMillis = (command) -> -1;

	Consumer<Command> syntax = (command) -> {
	};

	Function<Command, Set<Fact>> facts = (command) -> Set.of();

	Request.Merge merge = Request.Merge.NONE;

	@Nullable KeyArgs policyKeys;

	@Nullable Function<List<Reply>, Reply> combiner;

	Function<Command, @Nullable Reply> replyIfPresent = (command) -> null;

	Predicate<Command> isGuard = (command) -> false;

	Predicate<Command> drains = (command) -> false;

	boolean script;

	boolean checkedByModel;

	boolean recent;

	Predicate<Command> optIn = (command) -> false;

	Predicate<Command> compares = (command) -> false;

	Predicate<Command> leavesIdOpen = (command) -> false;

	String refusal = "the command table does not know it";

	CommandDefinition(String name, CommandKind kind, @Nullable ValueType type, int fewestArgs, int mostArgs,
			CommandModel model) {
		this.name = name;
		this.usualKind = kind;
		this.kind = (command) -> kind;
		this.type = type;
		this.fewestArgs = fewestArgs;
		this.mostArgs = mostArgs;
		this.model = model;
	}

	CommandDefinition keys(KeyArgs keys) {
		this.keys = keys;
		return this;
	}

	/** With these arguments, the command is of another kind. */
	CommandDefinition but(CommandKind other, Predicate<Command> when) {
		Function<Command, CommandKind> otherwise = this.kind;
		this.kind = (command) -> when.test(command) ? other : otherwise.apply(command);
		return this;
	}

	/** It replaces the target, whatever its type. */
	CommandDefinition replacing() {
		this.type = null;
		return this;
	}

	CommandDefinition repeating(int start, int size) {
		return grouped((command) -> new Groups(start, size, -1));
	}

	/** It works on the fields or members at this place of each group. */
	CommandDefinition pieces(int start, int size, int piece) {
		Groups constant = new Groups(start, size, piece);
		return grouped((command) -> constant);
	}

	CommandDefinition grouped(Function<Command, Groups> groups) {
		this.groups = groups;
		return this;
	}

	/**
	 * It ends with a keyword, a count and so many groups, and is committed in parts that
	 * a script can pass on.
	 * @param from where the keyword may first stand
	 */
	CommandDefinition counted(String keyword, int from, int size, int piece) {
		Function<Command, Groups> counted = (command) -> new Groups(command.indexOf(keyword, from) + 2, size, piece);
		this.parts = (command) -> {
			Groups all = counted.apply(command);
			return all.split(command, MOST_COUNTED_GROUPS)
				.stream()
				.map((part) -> part.with(all.start() - 1, Bytes.of((part.count() - all.start()) / size)))
				.toList();
		};
		return grouped(counted).checkingSyntax((command) -> {
			int start = counted.apply(command).start();
			if (start < from + 2 || Numbers.parseLong(command.arg(start - 1)) != (command.count() - start) / size) {
				throw CommandRejectedException.because(keyword + " must be followed by their number, and by that many");
			}
		});
	}

	CommandDefinition undo(Undo undo) {
		return undoBy((command) -> undo);
	}

	CommandDefinition undoBy(Function<Command, Undo> undo) {
		this.undo = undo;
		return this;
	}

	CommandDefinition is(Fact... always) {
		Set<Fact> constant = Set.of(always);
		this.facts = (command) -> constant;
		return this;
	}

	/** With these arguments, the fact holds too. */
	CommandDefinition also(Fact fact, Predicate<Command> when) {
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
	CommandDefinition keyByKey(String single, int size) {
		this.keys = new Groups(0, size, 0)::pieces;
		this.parts = (command) -> new Groups(0, size, -1).split(new Command(single, command.args()), 1);
		return repeating(0, size);
	}

	CommandDefinition committedAs(Function<Command, List<Command>> parts) {
		this.parts = parts;
		return this;
	}

	/** It can only answer OK, so it does when replies are deferred. */
	CommandDefinition answersOk() {
		return whenDeferred((command) -> Reply.ok());
	}

	/** It hands over data, or is committed as its effects, so it is never deferred. */
	CommandDefinition neverDeferred() {
		return whenDeferred((command) -> null);
	}

	CommandDefinition whenDeferred(Function<Command, @Nullable Reply> reply) {
		this.deferredReply = reply;
		return this;
	}

	CommandDefinition checkedBy(Condition.Test test) {
		this.test = test;
		return this;
	}

	/** Its reply changes by itself, so a commit cannot check it. */
	CommandDefinition uncheckable() {
		this.test = null;
		return this;
	}

	/**
	 * Its reply changes by itself, but its model says what a commit can check instead.
	 */
	CommandDefinition checkedByModel() {
		this.checkedByModel = true;
		return this;
	}

	/** Only newer servers have it. */
	CommandDefinition recent() {
		this.recent = true;
		return optIn((command) -> true);
	}

	/** With these arguments, the setting for unsupported commands runs it at once. */
	CommandDefinition optIn(Predicate<Command> when) {
		this.optIn = when;
		return this;
	}

	/** With these arguments, its effects leave out a comparison that it makes first. */
	CommandDefinition comparing(Predicate<Command> when) {
		this.compares = when;
		return but(CommandKind.DECIDING, when);
	}

	/** With these arguments, it adds an entry whose id Redis picks. */
	CommandDefinition leavingIdOpen(Predicate<Command> when) {
		this.leavesIdOpen = when;
		return but(CommandKind.UNKNOWABLE, when);
	}

	/** With these arguments, it reads keys that it does not name. */
	CommandDefinition seesAllKeys(Predicate<Command> when) {
		this.seesAllKeys = when;
		return this;
	}

	/** It reads the whole keyspace, so each primary has a part of its reply. */
	CommandDefinition ofAllKeys(Request.Merge merge) {
		this.merge = merge;
		return keys(KeyArgs.NONE).seesAllKeys((command) -> true);
	}

	CommandDefinition blockingBy(ToLongFunction<Command> millis) {
		this.blockingMillis = millis;
		return this;
	}

	/** It waits for the seconds at this index, counted from the end if negative. */
	CommandDefinition blocking(int index) {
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
	CommandDefinition checkingSyntax(Consumer<Command> syntax) {
		this.syntax = this.syntax.andThen(syntax);
		return this;
	}

	/** These arguments give it its policy, though they do not count as its keys. */
	CommandDefinition policyBy(KeyArgs keys) {
		this.policyKeys = keys;
		return this;
	}

	/** It does the same as one command for each key, whose replies combine like this. */
	CommandDefinition divisible(Function<List<Reply>, Reply> combiner) {
		this.combiner = combiner;
		return this;
	}

	/**
	 * It sets its key only if that is absent, where there is a reply for one that is not.
	 */
	CommandDefinition ifAbsent(Function<Command, @Nullable Reply> replyIfPresent, Predicate<Command> expiring) {
		this.replyIfPresent = replyIfPresent;
		this.isGuard = (command) -> replyIfPresent.apply(command) != null && expiring.test(command);
		return this;
	}

	/** With these arguments, it hands over the value that it destroys. */
	CommandDefinition draining(Predicate<Command> when) {
		this.drains = when;
		return this;
	}

	CommandDefinition runningLua() {
		this.script = true;
		return this;
	}

	CommandDefinition because(String reason) {
		this.refusal = reason;
		return this;
	}

}
