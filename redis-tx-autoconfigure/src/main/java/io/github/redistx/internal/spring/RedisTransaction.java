package io.github.redistx.internal.spring;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;

import io.github.redistx.internal.client.ConnectionBinding;
import io.github.redistx.internal.client.Session;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.workspace.Workspace;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.log.LogMessage;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.transaction.TransactionUsageException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * One Redis transaction on its thread. The transactions of a thread form a stack, whose
 * top is bound. Until the first command it costs next to nothing, since every SQL
 * transaction has one.
 */
public final class RedisTransaction implements Session {

	private static final Log logger = LogFactory.getLog(RedisTransaction.class);

	private final ManagerRuntime runtime;

	private final Thread thread = Thread.currentThread();

	private final @Nullable RedisTransaction outer;

	/** False while the SQL transaction around it is suspended; null without one. */
	private @Nullable BooleanSupplier sqlIsActive;

	private final ConnectionBinding binding;

	private final OutsideLabel outsideLabel = new OutsideLabel();

	private TransactionOptions options;

	private @Nullable TransactionWork work;

	private @Nullable Savepoint latestSavepoint;

	/** The connection asks whether a command is outside, and then has it run. */
	private @Nullable Command latestCommand;

	private @Nullable KeyPolicy latestPolicy;

	private boolean open = true;

	private boolean suspended;

	private boolean rollbackOnly;

	private boolean leavesWithInner;

	private RedisTransaction(ManagerRuntime runtime, TransactionOptions options,
			@Nullable BooleanSupplier sqlIsActive) {
		this.runtime = runtime;
		this.options = options;
		this.sqlIsActive = sqlIsActive;
		this.outer = (RedisTransaction) TransactionSynchronizationManager
			.unbindResourceIfPossible(new Top(runtime.factories().bound()));
		this.binding = new ConnectionBinding(runtime.factories().bound(), runtime.factories().engine(), this);
	}

	static RedisTransaction begin(ManagerRuntime runtime, TransactionOptions options,
			@Nullable BooleanSupplier sqlIsActive) {
		RedisTransaction transaction = new RedisTransaction(runtime, options, sqlIsActive);
		TransactionSynchronizationManager.bindResource(new Top(runtime.factories().bound()), transaction);
		if (!runtime.policies().areAllOutside()) {
			transaction.binding.bind();
		}
		return transaction;
	}

	/** The running transaction, even if a label keeps commands out of it. */
	public static @Nullable RedisTransaction current(ManagerRuntime runtime) {
		Object top = TransactionSynchronizationManager.getResource(new Top(runtime.factories().bound()));
		return (top instanceof RedisTransaction transaction && transaction.isRunning()) ? transaction : null;
	}

	/** The thread's innermost transaction, even while a block runs outside it. */
	static @Nullable RedisTransaction innermost(ManagerRuntime runtime) {
		Object top = TransactionSynchronizationManager.getResource(new Top(runtime.factories().bound()));
		return (top instanceof RedisTransaction transaction && transaction.open && transaction.isSqlActive())
				? transaction : null;
	}

	/** Whether one of the thread's innermost transactions has writes to commit. */
	public static boolean anyHasWrites() {
		return TransactionSynchronizationManager.getResourceMap()
			.values()
			.stream()
			.anyMatch((bound) -> bound instanceof RedisTransaction top && top.work != null && top.work.hasWrites());
	}

	@Override
	public boolean isJoinable() {
		return isRunning() && !isLabelledOutside();
	}

	public boolean isLabelledOutside() {
		return this.outsideLabel.applies(this.options);
	}

	private boolean isRunning() {
		return Thread.currentThread().equals(this.thread) && this.open && !this.suspended && isSqlActive();
	}

	private boolean isSqlActive() {
		return this.sqlIsActive == null || this.sqlIsActive.getAsBoolean();
	}

	@Override
	public boolean isOutside(Command command) {
		return policyOf(command) == KeyPolicy.OUTSIDE;
	}

	@SuppressWarnings("ReferenceEquality")
	private @Nullable KeyPolicy policyOf(Command command) {
		if (command != this.latestCommand) {
			this.latestPolicy = this.runtime.policies().of(command);
			this.latestCommand = command;
		}
		return this.latestPolicy;
	}

	@Override
	public boolean isOutside(List<Bytes> watched, List<Command> block) {
		return this.runtime.policies().isOutside(watched, block);
	}

	@Override
	public Reply execute(Command command) {
		return useFor(command).execute(command, policyOf(command));
	}

	@Override
	public Reply deleteUnderLock(Command delete) {
		return useFor(delete).deleteUnderLock(delete);
	}

	@Override
	public List<Reply> executeAll(List<Command> commands) {
		Workspace workspace = use();
		logger
			.debug(LogMessage.format("Redis transaction %s runs %d commands as a batch", work().id(), commands.size()));
		commands.forEach(this::note);
		return workspace.executeAll(commands);
	}

	@Override
	public List<Reply> executeBlock(List<Command> block) {
		use().expectBlock(block);
		return executeAll(block);
	}

	@Override
	public List<Reply> executeOutside(List<Command> block) {
		return use().executeOutside(block);
	}

	@Override
	public boolean hasDroppedWrites() {
		return Thread.currentThread().equals(this.thread) && this.work != null && this.work.hasDroppedWrites();
	}

	@Override
	public void ranAfterRollback(Command command) {
		work().workspace().ranAfterRollback(command);
	}

	@Override
	public void watch(List<Bytes> keys, boolean underLock) {
		use().watch(keys, underLock);
	}

	@Override
	public void dropWatches() {
		use().dropWatches();
	}

	@Override
	public void keepWatches() {
		use().keepWatches();
	}

	@Override
	public RuntimeException explain(RuntimeException failure) {
		return work().history().explain(work().id(), failure);
	}

	public void require(Condition condition) {
		if (this.runtime.factories().takeLocksAndConditions()) {
			use().require(condition);
		}
	}

	public void lock(List<Bytes> keys) {
		if (this.runtime.factories().takeLocksAndConditions()) {
			use().lock(keys);
		}
	}

	public void suspend() {
		this.suspended = true;
	}

	public void resume() {
		this.suspended = false;
	}

	boolean isAlone() {
		return this.sqlIsActive == null;
	}

	/** Takes commands only while a SQL transaction is active; always, without one. */
	void dependOn(@Nullable BooleanSupplier sqlIsActive) {
		this.sqlIsActive = sqlIsActive;
	}

	boolean isUsed() {
		return this.work != null && this.work.isUsed();
	}

	boolean isRollbackOnly() {
		return this.rollbackOnly;
	}

	void setRollbackOnly() {
		this.rollbackOnly = true;
	}

	/** Takes the options that only a later manager of a chain is told. */
	void adopt(TransactionOptions options) {
		this.options = options;
	}

	/** Gives the action that undoes what follows. */
	Runnable savepoint() {
		boolean wasSettled = this.binding.settle();
		Runnable undo = work().savepoint();
		boolean wasRollbackOnly = this.rollbackOnly;
		Savepoint savepoint = new Savepoint(this.latestSavepoint);
		this.latestSavepoint = savepoint;
		return () -> {
			if (savepoint.passed) {
				throw new TransactionUsageException(
						"The savepoint is gone: the transaction has rolled back to an earlier one");
			}
			for (Savepoint later = this.latestSavepoint; later != null
					&& !later.equals(savepoint); later = later.earlier) {
				later.passed = true;
			}
			this.latestSavepoint = savepoint;
			boolean isSettled = this.binding.settle();
			undo.run();
			// Part of a MULTI block cannot be taken back.
			this.rollbackOnly = wasRollbackOnly || !wasSettled || !isSettled;
		};
	}

	/** Takes no more commands, and gives what there is to commit. */
	@Nullable TransactionWork close() {
		this.open = false;
		return this.work;
	}

	/** Throws if the transaction must not commit. */
	void checkFitToCommit() {
		if (this.rollbackOnly) {
			// Spring would commit in spite of a mark that a callback has set.
			throw new UnexpectedRollbackException(
					"Transaction rolled back because it has been marked as rollback-only");
		}
		this.options.checkDeadline();
		this.binding.checkComplete();
	}

	/** Leaves the thread, and frees whatever is still held. */
	void end() {
		try {
			rollBack();
			this.binding.close();
		}
		finally {
			leave();
		}
	}

	/**
	 * Two managers of one factory may have a part in one SQL transaction, which ends them
	 * in the order in which they began. The first then leaves with the second.
	 */
	private void leave() {
		Top top = new Top(this.runtime.factories().bound());
		if (TransactionSynchronizationManager.getResource(top) instanceof RedisTransaction inner
				&& equals(inner.outer)) {
			this.leavesWithInner = true;
			return;
		}
		this.binding.unbind();
		TransactionSynchronizationManager.unbindResourceIfPossible(top);
		if (this.outer != null) {
			TransactionSynchronizationManager.bindResource(top, this.outer);
			if (this.outer.leavesWithInner) {
				this.outer.leave();
			}
		}
	}

	void rollBack() {
		TransactionWork closed = close();
		if (closed != null) {
			closed.abandon();
		}
	}

	/** The workspace, for what does not count as a use of Redis. */
	Workspace workspace() {
		return work().workspace();
	}

	private void note(Command command) {
		work().history().add(command);
		// A callback of a transaction that has rolled back may begin this one.
		if (this.outer != null && this.outer.hasDroppedWrites()) {
			this.outer.ranAfterRollback(command);
		}
	}

	private Workspace useFor(Command command) {
		Workspace workspace = use();
		note(command);
		if (logger.isDebugEnabled()) {
			logger.debug("Redis transaction " + work().id() + " runs " + CommandTable.describe(command));
		}
		return workspace;
	}

	private Workspace use() {
		Workspace workspace = work().use();
		this.options.checkDeadline();
		return workspace;
	}

	private TransactionWork work() {
		if (this.work == null) {
			List<String> callers = new ArrayList<>(0);
			for (RedisTransaction caller = this.outer; caller != null; caller = caller.outer) {
				if (caller.work != null && caller.work.isUsed()) {
					callers.add(caller.work.id());
				}
			}
			TransactionContext identity = new TransactionContext(this.runtime.nextId(), callers,
					this.options::checkDeadline);
			this.work = new TransactionWork(this.runtime, identity, this.options.applyTo(this.runtime.setup().rules()));
		}
		return this.work;
	}

	private static final class Savepoint {

		private final @Nullable Savepoint earlier;

		private boolean passed;

		Savepoint(@Nullable Savepoint earlier) {
			this.earlier = earlier;
		}

	}

	/** The key under which a thread's innermost transaction on a factory is bound. */
	private record Top(RedisConnectionFactory factory) {
	}

}
