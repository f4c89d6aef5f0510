package io.github.redistx.internal.transport;

import java.nio.CharBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.RedisCredentials;
import io.lettuce.core.RedisException;
import io.lettuce.core.api.StatefulRedisConnection;
import org.jspecify.annotations.Nullable;

/**
 * One connection to a primary. It never reconnects, so nothing is ever sent twice. Many
 * threads may use it at once, and no pipeline is interleaved with another.
 */
public final class Link implements AutoCloseable {

	private final StatefulRedisConnection<byte[], byte[]> connection;

	private final String peer;

	private final Duration timeout;

	private final ReentrantLock writing = new ReentrantLock();

	private final AtomicInteger pipelinesInFlight = new AtomicInteger();

	private final AtomicReference<@Nullable Throwable> fault = new AtomicReference<>();

	private final CompletableFuture<Link> closed = new CompletableFuture<>();

	/** By their kinds, the groups that have not been written yet. */
	private final Map<Object, OpenGroup> openGroups = new ConcurrentHashMap<>();

	private volatile boolean retired;

	Link(StatefulRedisConnection<byte[], byte[]> connection, String peer) {
		this.connection = connection;
		this.peer = peer;
		this.timeout = connection.getTimeout().isZero() ? Uninterruptibly.FOREVER : connection.getTimeout();
	}

	public List<Reply> exchange(List<Command> commands) {
		return exchange(commands, Duration.ZERO);
	}

	/**
	 * Pipelines the commands, MULTI and EXEC like any other, and gives Redis' own reply
	 * to each.
	 * @param blocking how long they ask Redis to wait, which adds to the time-out
	 * @throws NoAnswerException if a reply does not arrive, which closes this link
	 */
	public List<Reply> exchange(List<Command> commands, Duration blocking) {
		return commands.isEmpty() ? List.of() : send(commands, this.timeout.plus(blocking)).await();
	}

	/** Sends at least one command, none of which blocks. */
	Pipeline send(List<Command> commands) {
		return send(commands, this.timeout);
	}

	Pipeline send(List<Command> commands, Duration timeout) {
		return dispatch(new Pipeline(this, commands, timeout));
	}

	/**
	 * Sends a script's call together with others of its kind that are about to go.
	 * @return the wait for its own reply, which is to be called once
	 */
	Supplier<List<Reply>> sendInGroup(Object kind, Command call) {
		OpenGroup open = this.openGroups.get(kind);
		int index = (open != null) ? join(open.calls(), call) : -1;
		if (open != null && index >= 0) {
			return () -> shareOf(open, index, call);
		}
		CallGroup calls = new CallGroup(call);
		OpenGroup own = new OpenGroup(calls, new Pipeline(this, call.name(), () -> {
			this.openGroups.computeIfPresent(kind, (same, latest) -> (latest.calls() == calls) ? null : latest);
			return calls.seal();
		}, this.timeout));
		this.openGroups.put(kind, own);
		dispatch(own.pipeline());
		return () -> shareOf(own, 0, call);
	}

	private int join(CallGroup group, Command call) {
		this.pipelinesInFlight.incrementAndGet();
		int index = group.join(call);
		if (index < 0) {
			release();
		}
		return index;
	}

	/**
	 * If Redis refuses a group, nothing of it has run. The cause may lie in one call,
	 * such as a key that is forbidden, so each learns its own answer.
	 */
	private List<Reply> shareOf(OpenGroup group, int index, Command call) {
		List<Reply> replies = group.pipeline().await();
		if (group.calls().size() == 1) {
			return replies;
		}
		Reply all = replies.get(0);
		return (all instanceof Reply.Failure) ? exchange(List.of(call)) : List.of(all.items().get(index));
	}

	private Pipeline dispatch(Pipeline pipeline) {
		this.pipelinesInFlight.incrementAndGet();
		this.writing.lock();
		try {
			if (pipeline.commands().size() == 1) {
				this.connection.dispatch(pipeline.commands().get(0));
			}
			else {
				this.connection.dispatch(pipeline.commands());
			}
		}
		catch (RuntimeException ex) {
			pipeline.fail(ex);
		}
		finally {
			this.writing.unlock();
		}
		return pipeline;
	}

	/** Sends AUTH between two pipelines, without waiting for Redis. */
	CompletableFuture<String> authenticate(RedisCredentials credentials) {
		CharSequence password = CharBuffer.wrap(credentials.getPassword());
		this.writing.lock();
		try {
			return Uninterruptibly.start(
					() -> credentials.hasUsername() ? this.connection.async().auth(credentials.getUsername(), password)
							: this.connection.async().auth(password));
		}
		finally {
			this.writing.unlock();
		}
	}

	/** Ends a batch. */
	void release() {
		if (this.pipelinesInFlight.decrementAndGet() == 0 && this.retired) {
			close();
		}
	}

	/** Closes this link as soon as that leaves nobody in doubt. */
	void retire() {
		this.retired = true;
		if (this.pipelinesInFlight.get() == 0) {
			close();
		}
	}

	public boolean isOpen() {
		return !this.retired && !isBroken() && this.connection.isOpen();
	}

	String peer() {
		return this.peer;
	}

	boolean isBroken() {
		return this.fault.get() != null;
	}

	/** From here on, nothing is written and no reply is believed. */
	void breakOff(Throwable cause) {
		if (this.fault.compareAndSet(null, cause)) {
			var unused = Uninterruptibly.start(this.connection::closeAsync)
				.whenComplete((result, failure) -> this.closed.complete(this));
		}
	}

	/** Completes when Lettuce has let go of the connection. */
	CompletableFuture<Link> closed() {
		return this.closed;
	}

	NoAnswerException noAnswer(boolean mayHaveRun) {
		return Faults.noAnswer("No answer from " + this.peer, mayHaveRun, Objects.requireNonNull(this.fault.get()));
	}

	@Override
	public void close() {
		if (!isBroken()) {
			breakOff(new RedisException("Connection closed"));
		}
	}

	private record OpenGroup(CallGroup calls, Pipeline pipeline) {
	}

}
