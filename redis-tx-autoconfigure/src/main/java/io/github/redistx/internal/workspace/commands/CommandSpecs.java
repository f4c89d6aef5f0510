package io.github.redistx.internal.workspace.commands;

import java.util.Map;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.workspace.view.ScratchCopy;
import org.jspecify.annotations.Nullable;

import org.springframework.util.Assert;

/** Adds the specs for one type of value to the table. */
final class CommandSpecs {

	static final CommandModel NO_MODEL = new CommandModel() {

		@Override
		public Reply apply(Invocation call) {
			throw new IllegalStateException(call.command().name() + " has no model");
		}

	};

	private final Map<String, CommandSpec> table;

	private final @Nullable ValueType type;

	CommandSpecs(Map<String, CommandSpec> table, @Nullable ValueType type) {
		this.table = table;
		this.type = type;
	}

	CommandDefinition read(String name, int fewestArgs, int mostArgs, CommandModel model) {
		return add(name, CommandKind.READ, fewestArgs, mostArgs, model);
	}

	/** A read that only Redis can work out, after a write on a {@link ScratchCopy}. */
	CommandDefinition readByRedis(String name, int fewestArgs, int... keyIndexes) {
		return read(name, fewestArgs, CommandSpec.MANY, (call) -> call.readByRedis(call.command(), keyIndexes))
			.keys(KeyArgs.at(keyIndexes));
	}

	/** A command on a key that cannot be part of a transaction. */
	CommandDefinition refused(String name, String reason) {
		return keyless(name, CommandKind.UNSUPPORTED).policyBy(KeyArgs.at(0)).because(reason);
	}

	CommandDefinition blind(String name, int fewestArgs, int mostArgs, CommandModel model) {
		return add(name, CommandKind.BLIND, fewestArgs, mostArgs, model);
	}

	CommandDefinition deciding(String name, int fewestArgs, int mostArgs, CommandModel model) {
		return add(name, CommandKind.DECIDING, fewestArgs, mostArgs, model);
	}

	CommandDefinition unknowable(String name, int fewestArgs, int mostArgs, Consumer<Invocation> model) {
		return add(name, CommandKind.UNKNOWABLE, fewestArgs, mostArgs, (call) -> {
			model.accept(call);
			return Reply.None.WITHHELD;
		});
	}

	/** A command that never reaches a model. */
	CommandDefinition keyless(String name, CommandKind kind) {
		return add(name, kind, 0, CommandSpec.MANY, NO_MODEL).keys(KeyArgs.NONE);
	}

	private CommandDefinition add(String name, CommandKind kind, int fewestArgs, int mostArgs, CommandModel model) {
		CommandDefinition row = new CommandDefinition(name, kind, this.type, fewestArgs, mostArgs, model);
		Assert.state(this.table.put(name, new CommandSpec(row)) == null, () -> name + " is in the table twice");
		return row;
	}

}
