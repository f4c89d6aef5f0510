package io.github.redistx.internal.client;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;

import io.lettuce.core.RedisChannelWriter;
import io.lettuce.core.protocol.ConnectionFacade;
import io.lettuce.core.protocol.RedisCommand;
import io.lettuce.core.resource.ClientResources;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.buffer.UnpooledHeapByteBuf;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;

/**
 * Takes the commands that Lettuce would write to a socket. They are answered on the
 * caller's thread: at once, or together at the end of a pipeline.
 */
final class SessionWriter implements RedisChannelWriter {

	private final CommandDispatcher dispatcher;

	private final ClientResources resources;

	/** A plain array underneath, so it needs no release. */
	private final ByteBuf scratch = new UnpooledHeapByteBuf(UnpooledByteBufAllocator.DEFAULT, 64, Integer.MAX_VALUE);

	private @Nullable List<PendingCommand> buffer;

	private @Nullable PendingCommand lastCall;

	private @Nullable RuntimeException thrown;

	/**
	 * Whether a method of the connection is running, and not one of Lettuce's or a
	 * cursor's.
	 */
	private boolean inCall;

	/**
	 * Whether the open pipeline or block is all outside, and can be made anew from its
	 * calls.
	 */
	private boolean repeatable;

	SessionWriter(Session session, ClientResources resources) {
		this.dispatcher = new CommandDispatcher(session);
		this.resources = resources;
	}

	@Override
	public <K, V, T> RedisCommand<K, V, T> write(RedisCommand<K, V, T> command) {
		PendingCommand call = new PendingCommand(command, this.scratch);
		boolean opensCall = this.inCall && this.lastCall == null;
		this.lastCall = call;
		this.repeatable = this.inCall && (this.repeatable || (this.buffer == null && !this.dispatcher.isInBlock()));
		if (this.buffer != null || this.dispatcher.isInBlock()) {
			this.repeatable = this.repeatable && this.dispatcher.mayBeOutside(call);
		}
		if (this.buffer != null) {
			this.buffer.add(call);
		}
		else {
			answer(List.of(call), () -> {
				if (opensCall && this.dispatcher.leavesToRealConnection(call)) {
					throw new OutsideCallException();
				}
				this.dispatcher.answer(call);
			});
		}
		return command;
	}

	@Override
	public <K, V> Collection<RedisCommand<K, V, ?>> write(Collection<? extends RedisCommand<K, V, ?>> commands) {
		commands.forEach(this::write);
		return new ArrayList<>(commands);
	}

	CommandDispatcher dispatcher() {
		return this.dispatcher;
	}

	void beginCall() {
		this.lastCall = null;
		this.inCall = true;
	}

	boolean isRepeatable() {
		return this.repeatable;
	}

	boolean isBuffering() {
		return this.buffer != null;
	}

	void leaveCall() {
		this.inCall = false;
	}

	boolean holdsOutsideBatch() {
		return this.repeatable && ((this.buffer != null) ? this.dispatcher.areAllOutside(this.buffer)
				: this.dispatcher.holdsOutsideBlock());
	}

	void startBuffering() {
		if (this.buffer == null) {
			this.buffer = new ArrayList<>();
			this.repeatable = !this.dispatcher.isInBlock();
		}
	}

	void stopBuffering() {
		List<PendingCommand> calls = this.buffer;
		this.buffer = null;
		if (calls != null) {
			try {
				answer(calls, () -> this.dispatcher.answerAll(calls));
			}
			finally {
				this.repeatable = false;
			}
		}
	}

	/** Answers a pipeline's commands so far, and says whether no command still waits. */
	boolean settle() {
		if (this.buffer != null) {
			try {
				stopBuffering();
			}
			catch (RuntimeException ignored) {
				// The calls have failed with it, so the end of the pipeline reports it.
			}
			startBuffering();
			this.repeatable = false;
		}
		return !this.dispatcher.hasQueuedCommands();
	}

	private void answer(List<PendingCommand> calls, Runnable answering) {
		try {
			answering.run();
		}
		catch (RuntimeException ex) {
			RuntimeException failure = this.dispatcher.explain(ex);
			this.thrown = failure;
			calls.forEach((call) -> call.fail(failure));
			throw failure;
		}
	}

	/** The latest command since this was last asked, unless it only steers a block. */
	@Nullable PendingCommand takeLastCall() {
		PendingCommand call = this.lastCall;
		this.lastCall = null;
		return (call != null && !CommandDispatcher.steers(call)) ? call : null;
	}

	void rethrowIfFromSession(Exception exception) {
		if (this.thrown != null && this.thrown.equals(exception)) {
			throw this.thrown;
		}
	}

	void checkComplete() {
		if (this.buffer != null && !this.buffer.isEmpty()) {
			throw incomplete("a pipeline", "closePipeline()");
		}
		if (this.dispatcher.hasQueuedCommands()) {
			throw incomplete("a MULTI block", "exec() or discard()");
		}
	}

	private static InvalidDataAccessApiUsageException incomplete(String what, String remedy) {
		return new InvalidDataAccessApiUsageException("The Redis transaction cannot commit: " + what
				+ " is still open, and its commands have not run. End it with " + remedy + ".");
	}

	@Override
	public ClientResources getClientResources() {
		return this.resources;
	}

	@Override
	public void close() {
	}

	@Override
	public CompletableFuture<Void> closeAsync() {
		return CompletableFuture.allOf();
	}

	/** Required by Lettuce 6 and unknown to Lettuce 7. */
	@SuppressWarnings({ "MissingOverride", "deprecation" })
	public void reset() {
	}

	@Override
	public void setConnectionFacade(ConnectionFacade connection) {
	}

	@Override
	public void setAutoFlushCommands(boolean autoFlush) {
	}

	@Override
	public void flushCommands() {
	}

}
