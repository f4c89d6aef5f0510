package io.github.redistx.internal.workspace.commands;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.workspace.view.Lookup;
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

	CommandSpec read(String name, int fewestArgs, int mostArgs, CommandModel model) {
		return add(name, CommandKind.READ, fewestArgs, mostArgs, model);
	}

	/** A read that has no model, so it is refused on a key with pending writes. */
	CommandSpec readCommitted(String name, int fewestArgs) {
		return read(name, fewestArgs, CommandSpec.MANY, (call) -> {
			List<Bytes> keys = CommandTable.spec(call.command()).keysIn(call.command());
			return call.keyspace().committed().read(committedOnly(call, call.command(), keys));
		});
	}

	/** The look-up for a read whose keys must have no pending writes. */
	static Lookup committedOnly(Invocation call, Command read, List<Bytes> keys) {
		for (Bytes key : keys) {
			if (!call.keyspace().isUntouched(key)) {
				throw Refusal.blindToPendingWrites(call.command(), key);
			}
		}
		return CommandTable.spec(read).lookup(read);
	}

	CommandSpec blind(String name, int fewestArgs, int mostArgs, CommandModel model) {
		return add(name, CommandKind.BLIND, fewestArgs, mostArgs, model);
	}

	CommandSpec deciding(String name, int fewestArgs, int mostArgs, CommandModel model) {
		return add(name, CommandKind.DECIDING, fewestArgs, mostArgs, model);
	}

	CommandSpec unknowable(String name, int fewestArgs, int mostArgs, Consumer<Invocation> model) {
		return add(name, CommandKind.UNKNOWABLE, fewestArgs, mostArgs, (call) -> {
			model.accept(call);
			return Reply.None.WITHHELD;
		});
	}

	/** A command that never reaches a model. */
	CommandSpec keyless(String name, CommandKind kind) {
		return add(name, kind, 0, CommandSpec.MANY, NO_MODEL).keys(KeyArgs.NONE);
	}

	private CommandSpec add(String name, CommandKind kind, int fewestArgs, int mostArgs, CommandModel model) {
		CommandSpec spec = new CommandSpec(name, kind, this.type, fewestArgs, mostArgs, model);
		Assert.state(this.table.put(name, spec) == null, () -> name + " is in the table twice");
		return spec;
	}

}
