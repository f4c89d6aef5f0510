package io.github.redistx.internal.workspace;

import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Locks;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.CommittedReader.Intent;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.view.Views;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.RedisSystemException;

/**
 * One transaction's work on Redis. It answers each command as Redis would, and writes
 * nothing: the writes wait here for the commit.
 */
public final class Workspace {

	private static final long LONGEST_PAUSE_MILLIS = 50;

	private final TransactionContext identity;

	private final WorkspaceRules rules;

	private final Transport transport;

	private final Locks locks;

	private final Clock clock;

	private final WriteSet writeSet;

	private final DeferredWrites deferredWrites = new DeferredWrites();

	private @Nullable Simulator simulator;

	private final Watches watches;

	public Workspace(TransactionContext identity, WorkspaceRules rules, Transport transport, Locks locks, Clock clock) {
		this.identity = identity;
		this.rules = rules;
		this.transport = transport;
		this.locks = locks;
		this.clock = clock;
		this.writeSet = new WriteSet(rules);
		this.watches = new Watches(transport);
	}

	public Reply execute(Command command) {
		try {
			return execute(command, false, true);
		}
		finally {
			forgetLookups();
		}
	}

	public Reply deleteUnderLock(Command delete) {
		try {
			if (this.locks.areReal() && !this.rules.readOnly()) {
				acquire(delete.args());
			}
			return execute(delete, false, false);
		}
		finally {
			forgetLookups();
		}
	}

	/** Runs a pipeline. A refusal or a failed look-up leaves nothing of it behind. */
	public List<Reply> executeAll(List<Command> commands) {
		Runnable undo = null;
		try {
			boolean needsLookups = false;
			for (Command command : commands) {
				needsLookups |= needsLookups(command);
			}
			if (needsLookups) {
				this.deferredWrites.catchUp(simulator(), true);
				undo = (commands.size() > 1) ? savepoint() : null;
				simulator().prefetch(commands, this::scout);
			}
			List<Reply> replies = new ArrayList<>(commands.size());
			commands.forEach((command) -> replies.add(execute(command, true, true)));
			return replies;
		}
		catch (RuntimeException ex) {
			if (undo != null && this.writeSet.isWithinLimits()) {
				undo.run();
			}
			throw ex;
		}
		finally {
			forgetLookups();
		}
	}

	public Watches watches() {

		return this.watches;
	}

	public void require(Condition condition) {
		this.writeSet.record(List.of(), List.of(condition));
	}

	public void lock(List<Bytes> keys) {
		if (!this.locks.areReal()) {
			throw new InvalidDataAccessApiUsageException("There are no locks with redis.tx.commit-mode=exec."
					+ " Use watch or require with @RetryOnConflict, or set redis.tx.commit-mode=script.");
		}
		acquire(keys);
		Simulator known = this.simulator;
		if (known != null) {
			// The caller takes its reads as current now, but these were fetched before.
			keys.forEach((key) -> this.writeSet.record(List.of(), known.views().basis(key)));
		}
	}

	private void acquire(List<Bytes> keys) {
		this.locks.acquire(keys.stream().map((key) -> Lock.on(key, Lock.Mode.EXCLUSIVE)).toList(), List.of());
	}

	/** Gives the action that undoes what follows. Locks stay until the end. */
	public Runnable savepoint() {
		Views views = simulator().views();
		int viewsMark = views.savepoint();
		WriteSet.Mark writeSetMark = this.writeSet.mark();
		DeferredWrites.Mark deferredMark = this.deferredWrites.mark();
		return () -> {
			views.rollBackTo(viewsMark);
			this.writeSet.rollBackTo(writeSetMark);
			this.deferredWrites.rollBackTo(deferredMark);
		};
	}

	public boolean hasWrites() {
		return !this.writeSet.writes().isEmpty();
	}

	public Changes changes() {
		this.writeSet.checkLimits();
		// What a deferred write does to an expiry is known only at the commit.
		List<Write> writes = (this.simulator == null || this.deferredWrites.wasUsed()) ? this.writeSet.writes()
				: this.simulator.withExpiriesLast(this.writeSet.writes());
		return new Changes(writes, this.watches.addTo(this.writeSet.conditions()), () -> {
			if (DryRun.isNeeded(writes, this.deferredWrites.wasUsed())) {
				DryRun.run(this.identity.id(), writes, this.transport, this.clock);
			}
		});
	}

	private Reply execute(Command command, boolean prefetched, boolean deferrable) {
		try {
			CommandSpec spec = CommandTable.spec(command);
			CommandKind kind = admit(spec, command);
			List<Write> writes = writesOf(spec, kind, command);
			Reply deferred = deferrable ? deferredReply(spec, kind, command, writes) : null;
			if (deferred != null) {
				this.writeSet.record(writes, List.of());
				this.deferredWrites.add(command);
				return deferred;
			}
			if (this.deferredWrites.concerns(spec, command)) {
				this.deferredWrites.catchUp(simulator(), !prefetched);
			}
			if (kind == CommandKind.UNSUPPORTED) {
				return runAtOnce(spec, command);
			}
			if (!kind.isWrite()) {
				Simulator.Result result = simulator().read(spec, command);
				this.writeSet.observe(result.conditions());
				return result.reply();
			}
			this.writeSet.admit(writes);
			return writeOrBlock(spec, kind, command, writes);
		}
		catch (CommandRejectedException ex) {
			return ex.reply();
		}
	}

	/** Refuses what cannot be part of this transaction. */
	private CommandKind admit(CommandSpec spec, Command command) {
		CommandKind kind = spec.kind(command);
		if (kind == CommandKind.FORBIDDEN) {
			throw Refusal.of(command, spec.refusal());
		}
		if (kind == CommandKind.UNSUPPORTED && !this.rules.runUnsupported()) {
			throw Refusal.unsupported(command, spec.refusal());
		}
		if (kind.isWrite() && this.rules.readOnly()) {
			throw Refusal.of(command, "the transaction is read-only");
		}
		if (kind == CommandKind.READ && this.rules.repeatable() && !spec.isCheckable(command)) {
			throw Refusal.of(command,
					"at REPEATABLE_READ and SERIALIZABLE the commit checks each read, and it cannot check this one");
		}
		return kind;
	}

	private static List<Write> writesOf(CommandSpec spec, CommandKind kind, Command command) {
		if (!kind.isWrite() || spec.keysIn(command).isEmpty()) {
			return List.of();
		}
		List<Write> writes = spec.writes(command);
		for (Write write : writes) {
			if (write.groups().size() == 0 && write.command().count() > Command.MAX_SCRIPT_ARGS) {
				throw Refusal.of(command,
						"it has more than " + Command.MAX_SCRIPT_ARGS + " arguments and cannot be split");
			}
		}
		return writes;
	}

	private @Nullable Reply deferredReply(CommandSpec spec, CommandKind kind, Command command, List<Write> writes) {
		return (this.rules.deferred() && kind.isWrite() && !spansSlots(writes)) ? spec.deferredReply(command) : null;
	}

	private boolean spansSlots(List<Write> writes) {
		return writes.size() == 1 && !writes.get(0).sources().isEmpty() && simulator().spansSlots(writes.get(0).keys());
	}

	private boolean needsLookups(Command command) {
		try {
			CommandSpec spec = CommandTable.spec(command);
			CommandKind kind = admit(spec, command);
			return deferredReply(spec, kind, command, writesOf(spec, kind, command)) == null;
		}
		catch (CommandRejectedException ex) {
			return false;
		}
	}

	private void scout(Command command) {
		CommandSpec spec = CommandTable.spec(command);
		CommandKind kind = spec.kind(command);
		List<Write> writes = writesOf(spec, kind, command);
		if (deferredReply(spec, kind, command, writes) != null) {
			simulator().replay(command);
		}
		else if (kind.isWrite()) {
			write(spec, kind, command, writes);
		}
		else if (kind != CommandKind.UNSUPPORTED) {
			simulator().read(spec, command);
		}
	}

	private Simulator.Result write(CommandSpec spec, CommandKind kind, Command command, List<Write> writes) {
		return spansSlots(writes) ? simulator().writeAcrossSlots(spec, command, writes.get(0)) : simulator().write(spec,
				command, (kind == CommandKind.DECIDING) ? Intent.DECIDE : Intent.BLIND, writes);
	}

	/** A blocking pop asks again and again, so that it holds up no connection. */
	private Reply writeOrBlock(CommandSpec spec, CommandKind kind, Command command, List<Write> writes) {
		long blockingMillis = spec.blockingMillis(command);
		long start = (blockingMillis > 0) ? System.nanoTime() : 0;
		for (long pause = 1;; pause = Math.min(2 * pause, LONGEST_PAUSE_MILLIS)) {
			// An empty try that the caller never sees must leave no condition.
			Runnable forgetTry = (blockingMillis > 0 && this.rules.repeatable()) ? savepoint() : null;
			Simulator.Result result = write(spec, kind, command, writes);
			this.writeSet.record(result.writes(), result.conditions());
			long left = (blockingMillis > 0) ? blockingMillis - TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start)
					: 0;
			if (left <= 0 || !result.reply().isNil()) {
				return result.reply();
			}
			if (forgetTry != null) {
				forgetTry.run();
			}
			pause(command, Math.min(pause, left));
			forgetLookups();
		}
	}

	private void pause(Command command, long millis) {
		try {
			Thread.sleep(millis);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new RedisSystemException(command.name() + " was interrupted", ex);
		}
		this.identity.checkDeadline().run();
	}

	private Reply runAtOnce(CommandSpec spec, Command command) {
		for (Bytes key : spec.keysIn(command)) {
			if (simulator().views().contains(key)) {
				throw Refusal.blindToPendingWrites(command, key);
			}
		}
		forgetLookups();
		Duration blocking = Duration.ofMillis(Math.max(0, spec.blockingMillis(command)));
		return this.transport.sendAlone(simulator().fetcher().route(command).slot(), List.of(command), blocking).get(0);
	}

	private void forgetLookups() {
		if (this.simulator != null) {
			this.simulator.fetcher().forgetAll();
		}
	}

	private Simulator simulator() {
		if (this.simulator == null) {
			this.simulator = new Simulator(this.transport, this.locks, this.rules.repeatable(), this.clock);
		}
		return this.simulator;
	}

}
