package io.github.redistx.internal.workspace.view;

import java.util.Arrays;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * A read of committed data on behalf of a view.
 *
 * @param read the command
 * @param guards what a deciding command locks before it reads; none for a mere hint
 * @param test how the commit checks the reply, or null if the view states its own
 * conditions or none
 */
public record Lookup(Command read, List<Lock> guards, Condition.@Nullable Test test) {

	/** A read that depends on the key as a whole. */
	public static Lookup of(String name, Bytes key, Object... args) {
		return new Lookup(Command.of(name, key, Arrays.asList(args)), List.of(Lock.on(key, Lock.Mode.READ)),
				Condition.Test.SAME);
	}

	/** A read whose reply holds as of the call: no lock and no condition. */
	public static Lookup hint(Command read) {
		return new Lookup(read, List.of(), null);
	}

	/** A read that depends on one field, member or list value. */
	static Lookup ofPiece(String name, Bytes key, ValueType type, Bytes piece, Object... args) {
		return new Lookup(Command.of(name, key, piece, Arrays.asList(args)),
				List.of(new Lock(key, Lock.Mode.within(type), List.of(piece))), Condition.Test.SAME);
	}

	public Lookup checkedBy(Condition.@Nullable Test other) {
		return new Lookup(this.read, this.guards, other);
	}

	public Lookup asHint() {
		return hint(this.read);
	}

}
