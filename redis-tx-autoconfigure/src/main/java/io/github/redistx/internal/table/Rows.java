package io.github.redistx.internal.table;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Command;
import io.github.redistx.internal.command.Refusal;
import io.github.redistx.internal.command.Reply;
import io.github.redistx.internal.command.ValueType;
import io.github.redistx.internal.view.Lookup;
import org.jspecify.annotations.Nullable;

import org.springframework.util.Assert;

/** Adds the rows for one type of value to the table. */
final class Rows {

	static final Model NO_MODEL = new Model() {

		@Override
		public Reply apply(Call call) {
			throw new IllegalStateException(call.command().name() + " has no model");
		}

	};

	private final Map<String, Row> table;

	private final @Nullable ValueType type;

	Rows(Map<String, Row> table, @Nullable ValueType type) {
		this.table = table;
		this.type = type;
	}

	Row read(String name, int fewestArgs, int mostArgs, Model model) {
		return add(name, Kind.READ, fewestArgs, mostArgs, model);
	}

	/** A read that has no model, so it is refused on a key with pending writes. */
	Row readCommitted(String name, int fewestArgs) {
		return read(name, fewestArgs, Row.MANY, (call) -> {
			List<Bytes> keys = CommandTable.row(call.command()).keysIn(call.command());
			return call.keyspace().committed().read(committedOnly(call, call.command(), keys));
		});
	}

	/** The look-up for a read whose keys must have no pending writes. */
	static Lookup committedOnly(Call call, Command read, List<Bytes> keys) {
		for (Bytes key : keys) {
			if (!call.keyspace().isUntouched(key)) {
				throw Refusal.blindToPendingWrites(call.command(), key);
			}
		}
		return CommandTable.row(read).lookup(read);
	}

	Row blind(String name, int fewestArgs, int mostArgs, Model model) {
		return add(name, Kind.BLIND, fewestArgs, mostArgs, model);
	}

	Row deciding(String name, int fewestArgs, int mostArgs, Model model) {
		return add(name, Kind.DECIDING, fewestArgs, mostArgs, model);
	}

	Row unknowable(String name, int fewestArgs, int mostArgs, Consumer<Call> model) {
		return add(name, Kind.UNKNOWABLE, fewestArgs, mostArgs, (call) -> {
			model.accept(call);
			return Reply.None.WITHHELD;
		});
	}

	/** A command that never reaches a model. */
	Row keyless(String name, Kind kind) {
		return add(name, kind, 0, Row.MANY, NO_MODEL).keys(KeyArgs.NONE);
	}

	private Row add(String name, Kind kind, int fewestArgs, int mostArgs, Model model) {
		Row row = new Row(name, kind, this.type, fewestArgs, mostArgs, model);
		Assert.state(this.table.put(name, row) == null, () -> name + " is in the table twice");
		return row;
	}

}
