package io.github.redistx.internal.transport;

import java.util.List;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;

/** One connection to a primary. It never reconnects, so nothing is ever sent twice. */
public interface Link extends AutoCloseable {

	/**
	 * Pipelines the commands, MULTI and EXEC like any other, and gives Redis' own reply
	 * to each.
	 * @throws NoAnswerException if a reply does not arrive, which closes this link
	 */
	List<Reply> exchange(List<Command> commands);

	boolean isOpen();

	@Override
	void close();

}
