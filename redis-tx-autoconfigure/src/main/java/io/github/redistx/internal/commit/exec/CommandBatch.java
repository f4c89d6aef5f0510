package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;

/** Commands that go out together, and then their replies. */
final class CommandBatch {

	private final List<Command> commands = new ArrayList<>();

	private List<Reply> replies = List.of();

	Answer add(Command command) {
		this.commands.add(command);
		return new Answer(this, this.commands.size() - 1);
	}

	Answer add(String name, Object... args) {
		return add(Command.of(name, args));
	}

	List<Command> commands() {
		return this.commands;
	}

	int size() {
		return this.commands.size();
	}

	void answer(List<Reply> replies) {
		this.replies = replies;
	}

	/** The place of one command, where its reply is found once the batch is answered. */
	record Answer(CommandBatch batch, int index) {

		Reply reply() {
			return this.batch.replies.get(this.index);
		}

		/**
		 * The reply of a command that must have succeeded.
		 * @throws CommandRejectedException if it is an error
		 */
		Reply get() {
			return reply().orReject();
		}

		long asLong() {
			return get().asLong();
		}

	}

}
