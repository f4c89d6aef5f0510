package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.OpaqueValueException;
import io.github.redistx.internal.workspace.view.OpaqueView;
import io.github.redistx.internal.workspace.view.ScratchCopy;
import io.github.redistx.internal.workspace.view.View;
import org.jspecify.annotations.Nullable;

/** One run of a model: the command, the keys that it sees and what it leaves. */
public final class Invocation {

	/** Each such reply repeats the writes before it, which must not add up for long. */
	private static final int MOST_STEPS_BEFORE_A_REPLY = 1000;

	private final Command command;

	private final Keyspace keyspace;

	private final boolean answered;

	private @Nullable List<Write> effects;

	/**
	 * Creates one.
	 * @param answered whether somebody gets the reply, and not only its error
	 */
	public Invocation(Command command, Keyspace keyspace, boolean answered) {
		this.answered = answered;
		this.command = command;
		this.keyspace = keyspace;
	}

	/** The writes that stand in for the command, or null if it is committed as it is. */
	public @Nullable List<Write> effects() {
		return this.effects;
	}

	public Command command() {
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

	/**
	 * Has Redis answer a read of the keys at the given indexes, as they are seen here.
	 */
	Reply readByRedis(Command read, int... keyIndexes) {
		if (Arrays.stream(keyIndexes).allMatch((index) -> this.keyspace.isUntouched(read.arg(index)))) {
			return this.keyspace.committed().read(CommandTable.spec(read).lookup(read));
		}
		ScratchCopy copy = new ScratchCopy(this.keyspace, read.arg(keyIndexes[0]));
		Command onCopy = read;
		for (int index : keyIndexes) {
			onCopy = onCopy.with(index, copy.of(read.arg(index)));
		}
		return copy.run(onCopy);
	}

	/** What Redis answers to this write as of the call, if a copy of its key can tell. */
	Reply tryOnCopy(int keyIndex, OpaqueView view) {
		if (!this.answered || view.stepCount() > MOST_STEPS_BEFORE_A_REPLY
				|| this.command.count() > Command.MAX_SCRIPT_ARGS) {
			return Reply.None.WITHHELD;
		}
		try {
			ScratchCopy copy = new ScratchCopy(this.keyspace, arg(keyIndex));
			return this.keyspace.committed()
				.asHints(() -> copy.run(this.command.with(keyIndex, copy.of(arg(keyIndex)))));
		}
		catch (OpaqueValueException ex) {
			return Reply.None.WITHHELD;
		}
	}

	/** Notes this write in a view that only Redis can work out. */
	void addTo(OpaqueView view, int keyIndex) {
		for (Write write : CommandTable.spec(this.command).writes(this.command)) {
			write.groups().split(write.command(), Command.MOST_ARGS / 2).forEach((part) -> view.add(part, keyIndex));
		}
	}

	/**
	 * Has Redis work out what a write stores in a key. Where it may not, the key has
	 * content that nobody knows.
	 * @param write makes the write from the name that it stores under
	 */
	void store(ScratchCopy copy, Keyspace.Shape<?> shape, Bytes key, Function<Bytes, Command> write) {
		try {
			Bytes name = copy.blank(key);
			copy.store(write.apply(name), name, shape, key);
		}
		catch (OpaqueValueException ex) {
			this.keyspace.obscure(key, shape.type());
		}
	}

	boolean isAnswered() {
		return this.answered;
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
