package io.github.redistx.internal.commit.exec;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;

/** A write in a block, with its undo record. */
record UndoableWrite(Write write, UndoRecord undo) {

	/** The keys that the write changes. */
	static List<Bytes> keysOf(Write write) {
		return (write.undo() == Undo.RENAME) ? write.keys() : List.of(write.key());
	}

	List<Bytes> keys() {
		return keysOf(this.write);
	}

	/** Once the block has run: whether the write has changed anything, or may have. */
	boolean needsUndo() {
		try {
			return !(this.undo.result().reply() instanceof Reply.Failure) && this.undo.changedAnything();
		}
		catch (CommandRejectedException ex) {
			// A read for the record has failed. The compensation will report the key.
			return true;
		}
	}

}
