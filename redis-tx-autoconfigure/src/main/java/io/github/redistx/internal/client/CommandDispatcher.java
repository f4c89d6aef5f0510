package io.github.redistx.internal.client;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.compat.TemplateCalls;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * Plays the server's part for one connection. MULTI blocks and watches end here, and only
 * ordinary commands reach the session.
 */
final class CommandDispatcher {

	private static final Set<String> STEERING = Set.of("MULTI", "EXEC", "DISCARD", "WATCH", "UNWATCH");

	private final Session session;

	private @Nullable List<PendingCommand> block;

	CommandDispatcher(Session session) {
		this.session = session;
	}

	static boolean steers(PendingCommand call) {
		return STEERING.contains(call.command().name());
	}

	boolean hasQueuedCommands() {
		return this.block != null && !this.block.isEmpty();
	}

	void answer(PendingCommand call) {
		Command command = call.command();
		if (!this.session.isJoinable()) {
			throw new InvalidDataAccessApiUsageException(command.name() + " comes from a cursor or a native "
					+ "connection of a Redis transaction that takes no commands now. "
					+ "Use it up inside the transaction, or open it outside.");
		}
		if (this.block != null) {
			answerInBlock(call, this.block);
			return;
		}
		call.answer(switch (command.name()) {
			case "MULTI" -> ok(() -> this.block = new ArrayList<>());
			case "EXEC", "DISCARD" -> new Reply.Failure("ERR " + command.name() + " without MULTI");
			case "WATCH" -> ok(() -> this.session.watch(command.args()));
			case "UNWATCH" -> ok(this.session::dropWatches);
			// A repository picks its index updates by this reply and later reads.
			case "DEL" -> TemplateCalls.innermostIsRepository() ? this.session.deleteUnderLock(command)
					: this.session.execute(command);
			default -> call.isMark() ? Reply.ok() : this.session.execute(command);
		});
	}

	/** Answers in order, with each run of ordinary commands as one batch. */
	void answerAll(List<PendingCommand> calls) {
		List<PendingCommand> batch = new ArrayList<>();
		try {
			for (PendingCommand call : calls) {
				if (this.block == null && !steers(call)) {
					batch.add(call);
					continue;
				}
				answerBatch(batch);
				answer(call);
			}
			answerBatch(batch);
		}
		catch (RuntimeException ex) {
			this.block = null;
			throw ex;
		}
	}

	private void answerBatch(List<PendingCommand> batch) {
		Iterator<Reply> replies = run(batch).iterator();
		batch.forEach((call) -> call.answer(replies.next()));
		batch.clear();
	}

	private void answerInBlock(PendingCommand call, List<PendingCommand> queued) {
		switch (call.command().name()) {
			case "MULTI" -> call.answer(new Reply.Failure("ERR MULTI calls can not be nested"));
			case "WATCH" -> call.answer(new Reply.Failure("ERR WATCH inside MULTI is not allowed"));
			case "DISCARD" -> {
				this.block = null;
				call.answer(ok(this.session::dropWatches));
			}
			case "EXEC" -> {
				this.block = null;
				call.answer(exec(queued));
			}
			default -> {
				queued.add(call);
				call.acknowledge();
			}
		}
	}

	private Reply exec(List<PendingCommand> queued) {
		try {
			this.session.keepWatches();
			Iterator<Reply> replies = run(queued).iterator();
			List<Reply> items = new ArrayList<>(queued.size());
			queued.forEach((call) -> items.add(call.expect(replies.next())));
			return Reply.array(items);
		}
		catch (RuntimeException ex) {
			queued.forEach((call) -> call.fail(ex));
			throw ex;
		}
	}

	private List<Reply> run(List<PendingCommand> calls) {
		List<Command> commands = calls.stream()
			.filter(CommandDispatcher::isForSession)
			.map(PendingCommand::command)
			.toList();
		Iterator<Reply> replies = (commands.isEmpty() ? List.<Reply>of() : this.session.executeAll(commands))
			.iterator();
		List<Reply> all = new ArrayList<>(calls.size());
		calls.forEach((call) -> all.add(isForSession(call) ? replies.next() : Reply.ok()));
		return all;
	}

	/** An UNWATCH inside a block comes too late to matter, as it does in Redis. */
	private static boolean isForSession(PendingCommand call) {
		return !call.isMark() && !steers(call);
	}

	private static Reply ok(Runnable action) {
		action.run();
		return Reply.ok();
	}

}
