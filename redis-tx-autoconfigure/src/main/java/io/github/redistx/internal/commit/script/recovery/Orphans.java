package io.github.redistx.internal.commit.script.recovery;

import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.script.lock.Lease;
import io.github.redistx.internal.commit.script.lock.StalledOwners;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;

/**
 * Finds out what has become of prepared transactions that stand still, and acts on it.
 *
 * <ul>
 * <li>One that is decided is delivered.
 * <li>One that is parked or finished, or can no longer commit, loses its lease.
 * <li>Any other that has lapsed and holds somebody up is overtaken, once those who can
 * read its log have had a round of recovery to deliver it. It is parked if it turns out
 * to have committed, unless it has only been passed in a line by those who can share no
 * row with it.
 * </ul>
 */
final class Orphans implements StalledOwners {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	/**
	 * One thread of a process is enough for each need. A sweep must not keep out those
	 * who may overtake.
	 */
	private final Set<Look> underWay = ConcurrentHashMap.newKeySet();

	private final ScriptRunner scripts;

	private final DecisionLogs logs;

	private final BiConsumer<Decision, DecisionLog> delivery;

	private final Executor background;

	private final Duration grace;

	private final RedisIdentity identity;

	Orphans(ScriptRunner scripts, RedisIdentity identity, DecisionLogs logs, BiConsumer<Decision, DecisionLog> delivery,
			Executor background, Duration grace) {
		this.scripts = scripts;
		this.identity = identity;
		this.logs = logs;
		this.delivery = delivery;
		this.background = background;
		this.grace = grace;
	}

	@Override
	public boolean clear(Lease lease) {
		return clear(lease, Need.ITS_LOCKS);
	}

	@Override
	public boolean clearInLine(Lease lease) {
		return clear(lease, Need.A_TURN);
	}

	@Override
	public void clearLater(List<Lease> leases) {
		if (!leases.isEmpty()) {
			this.background.execute(() -> leases.forEach((lease) -> clear(lease, Need.NOTHING)));
		}
	}

	private boolean clear(Lease lease, Need need) {
		Look look = new Look(lease.owner(), lease.slot(), need);
		if (!this.underWay.add(look)) {
			return false;
		}
		try {
			Fate fate = fateOf(lease);
			if (fate instanceof Fate.Decided decided) {
				this.delivery.accept(decided.record(), decided.log());
				return true;
			}
			if (fate instanceof Fate.Over) {
				return remove(lease, Bytes.EMPTY, false);
			}
			return need != Need.NOTHING && lease.lapsed()
					&& overtake(lease, need == Need.A_TURN && fate instanceof Fate.Elsewhere);
		}
		catch (DataAccessException | HeuristicCompletionException ex) {
			logger.debug("Redis transaction " + lease.owner() + " cannot be moved on yet", ex);
			return false;
		}
		finally {
			this.underWay.remove(look);
		}
	}

	/**
	 * A pool that has no connection to spare is no reason to overtake what may well be
	 * decided: that failure goes to the caller.
	 */
	private Fate fateOf(Lease lease) {
		List<DecisionLog> all = this.logs.all();
		if (this.identity.heard() == null && !all.isEmpty()) {
			// A table shows the record of an instance with another address only by the
			// identity.
			this.identity.ask(false);
		}
		DecisionLog own = all.stream().filter((log) -> isNamed(log, lease.log())).findFirst().orElse(null);
		try {
			// Another process may reach the same table under another name.
			Fate fate = find(lease, (own != null) ? List.of(own) : all);
			if (fate != null) {
				return fate;
			}
		}
		catch (ConcurrencyFailureException ex) {
			throw ex;
		}
		catch (DataAccessException ex) {
			return unknown(lease, ex);
		}
		if (own == null) {
			return new Fate.Elsewhere();
		}
		return lease.lapsed() ? settle(lease, own) : new Fate.Unknown();
	}

	private static Fate settle(Lease lease, DecisionLog log) {
		try {
			return log.settleAbandoned(lease.owner())
					? Objects.requireNonNullElse(find(lease, List.of(log)), new Fate.Unknown()) : new Fate.Over();
		}
		catch (DataAccessException ex) {
			return unknown(lease, ex);
		}
	}

	private static Fate unknown(Lease lease, DataAccessException cause) {
		logger.debug("The outcome of Redis transaction " + lease.owner() + " cannot be learnt now", cause);
		return new Fate.Unknown();
	}

	private static boolean isNamed(DecisionLog log, String name) {
		try {
			return log.name().equals(name);
		}
		catch (DataAccessException ex) {
			return false;
		}
	}

	private static @Nullable Fate find(Lease lease, List<DecisionLog> candidates) {
		for (DecisionLog log : candidates) {
			Decision record = log.find(lease.owner());
			if (record != null && record.state() != Decision.State.DECIDED) {
				return new Fate.Over();
			}
			if (record != null) {
				return DecisionContent.isNewer(record.content()) ? new Fate.Unknown() : new Fate.Decided(record, log);
			}
		}
		return null;
	}

	private boolean overtake(Lease lease, boolean asStranger) {
		boolean gone = remove(lease, Bytes.of(this.grace.toMillis()), asStranger);
		if (gone) {
			logger.warn("Redis transaction " + lease.owner()
					+ " has been silent since its prepare, and its outcome cannot be learnt from here. Later transactions go ahead of it. If it has committed, it is delivered late or parked.");
		}
		return gone;
	}

	private boolean remove(Lease lease, Bytes grace, boolean asStranger) {
		List<Bytes> args = List.of(Bytes.of(lease.owner()), Bytes.of(lease.expires()), grace,
				Bytes.of(asStranger ? "stranger" : ""));
		return this.scripts.run(LuaScript.ORPHAN, lease.slot(), List.of(), args)
			.orThrow()
			.status() == ScriptResult.Status.DONE;
	}

	private record Look(String owner, int slot, Need need) {
	}

	private enum Need {

		ITS_LOCKS, A_TURN, NOTHING

	}

	private sealed interface Fate {

		record Decided(Decision record, DecisionLog log) implements Fate {
		}

		record Over() implements Fate {
		}

		/** Its log is none of those here. */
		record Elsewhere() implements Fate {
		}

		record Unknown() implements Fate {
		}

	}

}
