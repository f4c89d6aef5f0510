package io.github.redistx.internal.client;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

import io.github.redistx.internal.compat.TemplateCalls;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * Plays the server's part for one connection. MULTI blocks and watches end here, and only
 * ordinary commands reach the session.
 */
final class CommandDispatcher {

	private static final Set<String> STEERING = Set.of("MULTI", "EXEC", "DISCARD", "WATCH", "UNWATCH");

	private final Session session;

	private @Nullable List<PendingCommand> block;

	/** What the next block must share its policy with. */
	private final List<Bytes> watched = new ArrayList<>(0);

	/** Whether a real connection watches them. */
	private boolean watchingOutside;

	CommandDispatcher(Session session) {
		this.session = session;
	}

	static boolean steers(PendingCommand call) {
		return STEERING.contains(call.command().name());
	}

	boolean hasQueuedCommands() {
		return this.block != null && !this.block.isEmpty();
	}

	boolean isInBlock() {
		return this.block != null;
	}

	boolean isWatchingOutside() {
		return this.watchingOutside;
	}

	void forgetWatchedKeys() {
		this.watched.clear();
		this.watchingOutside = false;
	}

	/** Whether a command that comes by itself is for a real connection to run. */
	boolean leavesToRealConnection(PendingCommand call) {
		if (this.block != null || call.isMark()) {
			return false;
		}
		if (!isWatch(call)) {
			return !steers(call) && this.session.isOutside(call.command());
		}
		if (!this.session.isOutside(watchedWith(call), List.of())) {
			return false;
		}
		this.watched.addAll(call.command().args());
		this.watchingOutside = true;
		return true;
	}

	/**
	 * Whether the open block is for a real connection. If it is refused, its EXEC says
	 * so.
	 */
	boolean holdsOutsideBlock() {
		try {
			return this.block != null && this.session.isOutside(this.watched, commandsOf(this.block));
		}
		catch (InvalidDataAccessApiUsageException ex) {
			return false;
		}
	}

	/** Whether a command keeps its pipeline or block fit for a real connection. */
	boolean mayBeOutside(PendingCommand call) {
		return isWatch(call)
				? call.command().args().stream().allMatch((key) -> this.session.isOutside(List.of(key), List.of()))
				: !isForSession(call) || this.session.isOutside(call.command());
	}

	/**
	 * Whether a pipeline of such commands is for a real connection, which must end any
	 * watch.
	 */
	boolean areAllOutside(List<PendingCommand> calls) {
		return calls.stream().anyMatch(CommandDispatcher::isForSession) && (this.watched.isEmpty()
				|| (this.watchingOutside && calls.stream().anyMatch(CommandDispatcher::steers)));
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
			case "WATCH" ->
				isWatch(call) ? ok(() -> watch(call)) : CommandRejectedException.wrongArity(command).reply();
			case "UNWATCH" -> ok(this::unwatch);
			// A repository picks its index updates by this reply and later reads.
			case "DEL" -> TemplateCalls.innermostIsRepository() ? this.session.deleteUnderLock(command)
					: this.session.execute(command);
			default -> call.isMark() ? Reply.ok() : this.session.execute(command);
		});
	}

	/** Only a session that takes commands refuses them, or loses a race. */
	RuntimeException explain(RuntimeException failure) {
		return (failure instanceof Refusal || failure instanceof ConcurrencyFailureException)
				? this.session.explain(failure) : failure;
	}

	private void watch(PendingCommand call) {
		if (this.session.isOutside(watchedWith(call), List.of())) {
			throw notAlone(call.command());
		}
		// The atomic numbers watch, compare and set. Under a lock, only one of them is
		// told true.
		this.session.watch(call.command().args(), TemplateCalls.inCompareAndSet());
		this.watched.addAll(call.command().args());
	}

	private void unwatch() {
		if (!this.watchingOutside) {
			this.session.dropWatches();
		}
		forgetWatchedKeys();
	}

	private List<Bytes> watchedWith(PendingCommand watch) {
		return Stream.concat(this.watched.stream(), watch.command().args().stream()).toList();
	}

	private static RuntimeException notAlone(Command command) {
		return Refusal.byPolicy(command,
				"keys in redis.tx.keys.outside are watched for a block that shares its pipeline with other keys, or that uses a native connection",
				"Run the WATCH and its block by themselves");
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
		Iterator<Reply> replies = run(batch, this.session::executeAll).iterator();
		batch.forEach((call) -> call.answer(replies.next()));
		batch.clear();
	}

	private void answerInBlock(PendingCommand call, List<PendingCommand> queued) {
		switch (call.command().name()) {
			case "MULTI" -> call.answer(new Reply.Failure("ERR MULTI calls can not be nested"));
			case "WATCH" -> call.answer(new Reply.Failure("ERR WATCH inside MULTI is not allowed"));
			case "DISCARD" -> {
				this.block = null;
				call.answer(ok(this::unwatch));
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
			List<Command> commands = commandsOf(queued);
			boolean outside = this.session.isOutside(this.watched, commands);
			if (this.watchingOutside) {
				throw notAlone(Command.of("EXEC"));
			}
			if (!outside) {
				this.session.keepWatches();
			}
			Iterator<Reply> replies = run(queued, outside ? this.session::executeOutside : this.session::executeBlock)
				.iterator();
			List<Reply> items = new ArrayList<>(queued.size());
			queued.forEach((call) -> items.add(call.expect(replies.next())));
			return Reply.array(items);
		}
		catch (RuntimeException ex) {
			queued.forEach((call) -> call.fail(ex));
			throw ex;
		}
		finally {
			forgetWatchedKeys();
		}
	}

	private static List<Command> commandsOf(List<PendingCommand> calls) {
		return calls.stream().filter(CommandDispatcher::isForSession).map(PendingCommand::command).toList();
	}

	private static List<Reply> run(List<PendingCommand> calls, Function<List<Command>, List<Reply>> runner) {
		List<Command> commands = commandsOf(calls);
		Iterator<Reply> replies = (commands.isEmpty() ? List.<Reply>of() : runner.apply(commands)).iterator();
		List<Reply> all = new ArrayList<>(calls.size());
		calls.forEach((call) -> all.add(isForSession(call) ? replies.next() : Reply.ok()));
		return all;
	}

	/** An UNWATCH inside a block comes too late to matter, as it does in Redis. */
	private static boolean isForSession(PendingCommand call) {
		return !call.isMark() && !steers(call);
	}

	private static boolean isWatch(PendingCommand call) {
		return call.command().name().equals("WATCH") && call.command().count() > 0;
	}

	private static Reply ok(Runnable action) {
		action.run();
		return Reply.ok();
	}

}
