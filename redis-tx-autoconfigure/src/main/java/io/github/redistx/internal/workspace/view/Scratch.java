package io.github.redistx.internal.workspace.view;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;

/** Keys of the library that exist for one atomic step, and that nobody else sees. */
public interface Scratch {

	/** A name in the slot of the given key. */
	Bytes key(Bytes beside, String name);

	/**
	 * Runs the commands, each whatever became of the others, and removes the keys.
	 * @param beside the only key of the user that they may read
	 * @throws OpaqueValueException if the server does not let them run
	 */
	List<Reply> run(Bytes beside, List<Command> commands, List<Bytes> keys);

}
