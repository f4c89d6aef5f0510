package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Leases;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.TransactionContext;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

/**
 * One transaction's leases on keys of the user, as {@code key-lease.lua} keeps them.
 */
public final class KeyLeases implements Leases {

	private static final Log logger = LogFactory.getLog(KeyLeases.class);

	/**
	 * Nobody is told when a holder stops asking. A cycle counts once it has outlasted the
	 * time for which the graph remembers a silent waiter.
	 */
	private static final Duration DEADLOCK_AFTER = Duration.ofMillis(2500);

	/** Keeps these waits apart from those for locks, whose cycles count at once. */
	private static final String IN_GRAPH = "-leases";

	private final TransactionContext transaction;

	private final LockService service;

	private final Runnable register;

	/** The keys that it may have. The renewing thread reads it. */
	private final Set<Bytes> keys = ConcurrentHashMap.newKeySet(1);

	private @Nullable WaitEdges edges;

	private @Nullable Long cycleSince;

	private boolean leftToLapse;

	KeyLeases(TransactionContext transaction, LockService service, Runnable register) {
		this.transaction = transaction;
		this.service = service;
		this.register = register;
	}

	@Override
	public @Nullable Long take(Bytes key, Bytes value, Term term) {
		this.register.run();
		this.keys.add(key);
		ScriptResult result = run(request("take", key, term, value));
		if (result.status() == ScriptResult.Status.GRANTED) {
			stopWaiting();
			return result.detail(0).asLong();
		}
		this.keys.remove(key);
		if (result.status() == ScriptResult.Status.REFUSED) {
			throw new CommandRejectedException(result.error());
		}
		if (areHeld() && !result.details().isEmpty()) {
			checkForDeadlock(key, result.detail(0).asText());
		}
		return null;
	}

	@Override
	public long limit(Bytes key, Term term) {
		ScriptResult result = run(request("renew", key, term, Bytes.EMPTY)).orThrow();
		if (result.status() != ScriptResult.Status.GRANTED) {
			this.service.monitor().conflicted();
			throw Outcomes.lockLost(this.transaction.id(), key, "cannot go on: " + Condition.leased(key).violation());
		}
		return result.detail(0).asLong();
	}

	@Override
	public void giveUp(Bytes key) {
		giveUp(List.of(key));
	}

	/**
	 * Says whether writes are still to be delivered, which the keys must go on guarding.
	 */
	public void leaveToLapse(boolean leave) {
		this.leftToLapse = leave;
	}

	boolean areHeld() {
		return !this.keys.isEmpty();
	}

	Stream<Request> renewals() {
		return this.keys.stream().map((key) -> request("renew", key, null, Bytes.EMPTY));
	}

	/** A key that the commit has kept is no lease any more, so this leaves it alone. */
	void release() {
		if (areHeld() && !this.leftToLapse) {
			giveUp(List.copyOf(this.keys));
		}
		stopWaiting();
	}

	private void giveUp(List<Bytes> some) {
		some.forEach(this.keys::remove);
		try {
			this.service.scripts()
				.askAll(some.stream().map((key) -> request("release", key, null, Bytes.EMPTY)).toList());
		}
		catch (RuntimeException ex) {
			logger.warn("Redis transaction " + this.transaction.id()
					+ " could not remove its lock keys, which lapse within " + this.service.timing().lease() + ": "
					+ ex.getMessage());
		}
	}

	private void checkForDeadlock(Bytes key, String holder) {
		if (this.edges == null) {
			this.edges = new WaitEdges(new TransactionContext(this.transaction.id() + IN_GRAPH, List.of(),
					this.transaction.checkDeadline()), this.service);
		}
		if (this.edges.tryAdd(Set.of(Bytes.of(holder + IN_GRAPH)))) {
			this.cycleSince = null;
		}
		else if (this.cycleSince == null) {
			this.cycleSince = System.nanoTime();
		}
		else if (System.nanoTime() - this.cycleSince > DEADLOCK_AFTER.toNanos()) {
			this.service.monitor().conflicted();
			throw Outcomes.lockLost(this.transaction.id(), key, "cannot lock key '" + key
					+ "': its holder keeps asking for a key of this one, which is a deadlock. Retry it, or take the locks in one order.");
		}
	}

	private void stopWaiting() {
		this.cycleSince = null;
		if (this.edges != null) {
			this.edges.withdraw();
		}
	}

	private ScriptResult run(Request request) {
		return ScriptResult.of(this.service.scripts().transport().ask(request));
	}

	private Request request(String action, Bytes key, @Nullable Term term, Bytes value) {
		ScriptRunner scripts = this.service.scripts();
		String limit = (term != null) ? (term.absolute() ? "" : "+") + term.millis() : "";
		return scripts.request(LuaScript.KEY_LEASE, scripts.transport().enforcedSlotOf(key), List.of(key),
				List.of(Bytes.of(action), Bytes.of(this.transaction.id()),
						Bytes.of(this.service.timing().lease().toMillis()), Bytes.of(limit), value));
	}

}
