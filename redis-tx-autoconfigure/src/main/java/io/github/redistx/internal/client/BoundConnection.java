package io.github.redistx.internal.client;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;

import io.github.redistx.internal.compat.HolderSource;
import io.github.redistx.internal.compat.TemplateCalls;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Refusal;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.connection.RedisClusterConnection;
import org.springframework.data.redis.connection.RedisClusterServerCommands;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.RedisServerCommands;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.Cursor;
import org.springframework.transaction.support.ResourceHolderSupport;

/**
 * The connection that templates are handed. Each call goes to the session, or to a real
 * connection of the factory if its keys are outside or the session is not joinable.
 */
final class BoundConnection {

	private final ConnectionBinding binding;

	private final RedisConnectionFactory factory;

	private final LettuceConnectionFactory engine;

	private final Session session;

	private final RedisConnection facade;

	private @Nullable ResourceHolderSupport holder;

	/** Whether our reference keeps Spring Data from dropping the holder. */
	private boolean pinned;

	private @Nullable JoinedConnection joined;

	/** Other threads that are handed the connection share this one. */
	private final AtomicReference<@Nullable RedisConnection> real = new AtomicReference<>();

	/** Those on which a session callback has left a MULTI block open. */
	private final List<JoinedConnection> abandoned = new ArrayList<>(0);

	/**
	 * The calls of the open pipeline or block, in case all its keys turn out to be
	 * outside.
	 */
	private final List<ConnectionCall> batch = new ArrayList<>(0);

	BoundConnection(ConnectionBinding binding, RedisConnectionFactory factory, LettuceConnectionFactory engine,
			Session session) {
		this.binding = binding;
		this.factory = factory;
		this.engine = engine;
		this.session = session;
		this.facade = (RedisConnection) proxy(
				engine.isClusterAware() ? RedisClusterConnection.class : RedisConnection.class, null);
	}

	ResourceHolderSupport holder() {
		if (this.holder == null) {
			this.holder = HolderSource.holderOf(this.facade);
			this.holder.requested();
			this.pinned = true;
		}
		return this.holder;
	}

	/** Gives up our reference, and says whether that was the last one. */
	boolean unpin() {
		if (this.holder == null || !this.pinned) {
			return false;
		}
		this.pinned = false;
		this.holder.released();
		return !this.holder.isOpen();
	}

	void forgetHolder() {
		this.holder = null;
	}

	void checkComplete() {
		this.abandoned.forEach(JoinedConnection::checkComplete);
		if (this.joined != null) {
			this.joined.checkComplete();
		}
	}

	boolean settle() {
		return this.joined == null || this.joined.settle();
	}

	boolean holdsRealConnection() {
		return this.real.get() != null;
	}

	void releaseRealConnection() {
		RedisConnection connection = this.real.getAndSet(null);
		if (connection != null) {
			connection.close();
		}
	}

	/**
	 * A stand-in for the connection, or for the group of commands that the given method
	 * of a connection returns.
	 */
	private Object proxy(Class<?> type, @Nullable Method group) {
		return Proxy.newProxyInstance(RedisConnection.class.getClassLoader(), new Class<?>[] { type },
				(proxy, method, args) -> switch (method.getName()) {
					case "equals" -> isSame(proxy, args[0]);
					case "hashCode" -> System.identityHashCode(proxy);
					case "toString" -> "Redis connection bound to a transaction";
					// Templates ask these several times for each command.
					case "isPipelined" -> is(RedisConnection::isPipelined);
					case "isQueueing" -> is(RedisConnection::isQueueing);
					default ->
						(group != null) ? route(new ConnectionCall(group, method, args)) : onConnection(method, args);
				});
	}

	/** It matters which connection is meant only if one of them is in that state. */
	private boolean is(Predicate<RedisConnection> state) {
		JoinedConnection own = this.joined;
		if (!holdsRealConnection() && (own == null || !state.test(own))) {
			return false;
		}
		return state.test(this.session.isJoinable() ? joined() : real());
	}

	@SuppressWarnings("ReferenceEquality")
	private static boolean isSame(Object proxy, @Nullable Object other) {
		return proxy == other;
	}

	private @Nullable Object onConnection(Method method, Object @Nullable [] args) throws Throwable {
		String name = method.getName();
		if (name.equals("close")) {
			endOutermostCall();
			return null;
		}
		if (name.equals("commands") || name.equals("clusterCommands")) {
			return this.facade;
		}
		if (name.endsWith("Commands") && args == null) {
			boolean ofNodes = this.engine.isClusterAware() && method.getReturnType() == RedisServerCommands.class;
			return proxy(ofNodes ? RedisClusterServerCommands.class : method.getReturnType(), method);
		}
		if (name.equals("execute") && method.isDefault() && this.session.isJoinable()
				&& !method.getDeclaringClass().isAssignableFrom(JoinedConnection.class)) {
			return InvocationHandler.invokeDefault(this.facade, method, args);
		}
		if (name.equals("getNativeConnection") && !isLettuce() && this.session.isJoinable()) {
			throw new InvalidDataAccessApiUsageException("The native connection of Jedis or Redisson cannot be part of"
					+ " a Redis transaction. Use the connection's own commands, or ask for it outside the transaction"
					+ " with RedisTransactions.outside(...).");
		}
		if (name.equals("openPipeline") && !TemplateCalls.inSessionCallback()) {
			this.binding.reserve(this);
		}
		try {
			return route(new ConnectionCall(null, method, args));
		}
		finally {
			if (name.equals("closePipeline")) {
				this.binding.giveBack(this);
			}
		}
	}

	private void endOutermostCall() {
		this.binding.renew(this);
		// Later calls must not fall into the block, and a later EXEC must not run it.
		if (this.joined != null && this.joined.isQueueing() && TemplateCalls.innermostIsSessionCallback()) {
			this.abandoned.add(this.joined);
			this.joined = null;
			this.batch.clear();
		}
		if (this.joined != null) {
			this.joined.forgetWatchedKeys();
		}
		releaseRealConnection();
	}

	private @Nullable Object route(ConnectionCall call) throws Throwable {
		Object result = this.session.isJoinable() ? join(call) : passOn(call);
		if (result instanceof Cursor && TemplateCalls.innermostIsSticky()) {
			this.binding.lend(this);
		}
		return result;
	}

	private @Nullable Object join(ConnectionCall call) throws Throwable {
		JoinedConnection connection = joined();
		boolean wasWatchingOutside = connection.isWatchingOutside();
		try {
			if (connection.endsOutsideBatch(call)) {
				return repeatBatch(call);
			}
			connection.beginCall();
			Object result = connection.endCall(call.on(connection), call.method().getReturnType());
			if (connection.mayBeRepeated()) {
				this.batch.add(call.snapshot());
			}
			return result;
		}
		catch (OutsideCallException ex) {
			return onReal(call);
		}
		catch (NoSuchMethodException ex) {
			// The session has no nodes, so it lacks what only a Cluster connection
			// declares.
			if (this.session.isOutside(Command.of(call.method().getName()))) {
				return onReal(call);
			}
			throw this.session.explain(
					Refusal.of(Command.of(call.method().getName()), "it is about the Cluster's nodes, not about keys"));
		}
		catch (Refusal ex) {
			throw this.session.explain(ex);
		}
		finally {
			connection.leaveCall();
			if (connection.equals(this.joined)) {
				afterJoinedCall(call, connection, wasWatchingOutside);
			}
		}
	}

	private void afterJoinedCall(ConnectionCall call, JoinedConnection connection, boolean wasWatchingOutside) {
		if (!connection.mayBeRepeated()) {
			this.batch.clear();
		}
		if (connection.isQueueing() || call.is("watch")) {
			this.binding.awaitEndOfCall(this);
		}
		if (wasWatchingOutside && !connection.isWatchingOutside()) {
			real().unwatch();
		}
	}

	/**
	 * Makes the batch's calls again on a real connection, and drops what has buffered
	 * them.
	 */
	private @Nullable Object repeatBatch(ConnectionCall last) throws Throwable {
		List<ConnectionCall> calls = List.copyOf(this.batch);
		this.batch.clear();
		this.joined = null;
		RedisConnection connection = real();
		try {
			for (ConnectionCall call : calls) {
				call.on(connection);
			}
		}
		catch (RuntimeException ex) {
			// Closing it ends the pipeline or the block.
			releaseRealConnection();
			throw ex;
		}
		return last.on(connection);
	}

	private @Nullable Object passOn(ConnectionCall call) throws Throwable {
		if (call.args() != null && this.session.hasDroppedWrites()) {
			Command command = JoinedConnection.of(this.engine, this.session).commandOf(call);
			if (command != null) {
				this.session.ranAfterRollback(command);
			}
		}
		return onReal(call);
	}

	/**
	 * A cursor closes its connection, and Jedis' goes back to the pool each time it is
	 * closed. So a template's cursor gets one of its own, as it does without a
	 * transaction.
	 */
	private @Nullable Object onReal(ConnectionCall call) throws Throwable {
		boolean forGood = !isLettuce() && Cursor.class.isAssignableFrom(call.method().getReturnType())
				&& TemplateCalls.innermostIsSticky();
		return call.on(forGood ? this.factory.getConnection() : real());
	}

	private boolean isLettuce() {
		return this.factory instanceof LettuceConnectionFactory;
	}

	private JoinedConnection joined() {
		if (this.joined == null) {
			this.joined = JoinedConnection.of(this.engine, this.session);
		}
		return this.joined;
	}

	private RedisConnection real() {
		RedisConnection known = this.real.get();
		// Jedis' counts as closed when it is broken, and must still go back to its pool.
		if (known != null && !(isLettuce() && known.isClosed())) {
			return known;
		}
		RedisConnection opened = this.factory.getConnection();
		if (!this.real.compareAndSet(known, opened)) {
			opened.close();
			return real();
		}
		this.binding.awaitEndOfCall(this);
		return opened;
	}

}
