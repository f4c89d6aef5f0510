package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.View;
import org.jspecify.annotations.Nullable;

/** One run of a model: the command, the keys that it sees and what it leaves. */
public final class Invocation {

	private final Command command;

	private final Keyspace keyspace;

	private @Nullable List<Write> effects;

	public Invocation(Command command, Keyspace keyspace) {
		this.command = command;
		this.keyspace = keyspace;
	}

	/** The writes that stand in for the command, or null if it is committed as it is. */
	public @Nullable List<Write> effects() {
		return this.effects;
	}

	Command command() {
		return this.command;
	}

	Keyspace keyspace() {
		return this.keyspace;
	}

	Bytes key() {
		return arg(0);
	}

	Bytes arg(int index) {
		if (index >= count()) {
			throw CommandRejectedException.syntax();
		}
		return this.command.arg(index);
	}

	int count() {
		return this.command.count();
	}

	String word(int index) {
		return this.command.word(index);
	}

	long integer(int index) {
		return Numbers.parseLong(arg(index));
	}

	/** The optional count of a pop, which is 1 if there is none. */
	long popCount(int index) {
		String complaint = "value is out of range, must be positive";
		long count = (index < count()) ? Numbers.parseLong(arg(index), complaint) : 1;
		if (count < 0) {
			throw CommandRejectedException.because(complaint);
		}
		return count;
	}

	/** The value after a keyword, from the given index on, or null. */
	@Nullable Bytes option(String keyword, int from) {
		int index = this.command.indexOf(keyword, from);
		return (index >= 0) ? arg(index + 1) : null;
	}

	long option(String keyword, int from, long otherwise) {
		Bytes value = option(keyword, from);
		return (value != null) ? Numbers.parseLong(value) : otherwise;
	}

	<T extends View> T read(Keyspace.Shape<T> shape) {
		return this.keyspace.read(shape, key());
	}

	<T extends View> T write(Keyspace.Shape<T> shape) {
		return this.keyspace.write(shape, key());
	}

	/** Leaves nothing to commit, and gives the reply back. */
	Reply unchanged(Reply reply) {
		recorded();
		return reply;
	}

	/** Has the commit run this command instead. */
	void record(Command effect) {
		recorded().addAll(CommandTable.spec(effect).writes(effect));
	}

	/** Has the commit remove a popped element. Its claim stands in for a lock. */
	void recordPop(Bytes key, Side side, Bytes element) {
		Command removal = Command.of("LREM", key, side.signed(1), element);
		recorded().add(CommandTable.spec(removal).writes(removal).get(0).with(Groups.NONE));
	}

	private List<Write> recorded() {
		if (this.effects == null) {
			this.effects = new ArrayList<>();
		}
		return this.effects;
	}

}
