package io.github.redistx.internal.recovery;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.stream.Collectors;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Side;
import io.github.redistx.internal.commit.Background;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Outcomes;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.lua.Part;
import io.github.redistx.internal.lua.Programs;
import io.github.redistx.internal.redis.Transport;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.TransactionException;

/**
 * Sees each decided transaction through: applied and removed, or parked. Any number of
 * processes may do so at once.
 */
public final class Recovery {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	/**
	 * A record is delivered in the second round that sees it, so within two fifths of a
	 * lease.
	 */
	private static final int ROUNDS_PER_LEASE = 5;

	private static final Duration SWEEP_DELAY = Duration.ofMillis(100);

	private final Set<DecisionLog> logs = new CopyOnWriteArraySet<>();

	/** Those that this process has failed to deliver, the oldest first. */
	private final List<Decided> undelivered = new CopyOnWriteArrayList<>();

	private final Background background = new Background("redis-tx-recovery");

	private final AtomicBoolean sweepIsDue = new AtomicBoolean();

	private final Transport transport;

	private final Applier applier;

	private final Sweeper sweeper;

	private final Duration pause;

	private final Monitor monitor;

	private volatile Set<String> seen = Set.of();

	private volatile boolean failing;

	public Recovery(Programs programs, Timing timing, Monitor monitor) {
		this.transport = programs.transport();
		this.applier = new Applier(programs, timing, monitor);
		this.sweeper = new Sweeper(this.applier, this.transport);
		this.pause = timing.lease().dividedBy(ROUNDS_PER_LEASE);
		this.monitor = monitor;
	}

	public void watch(DecisionLog log) {
		this.logs.add(log);
	}

	/**
	 * Delivers all that was left, before new transactions can overtake it, and starts the
	 * timer.
	 */
	public void start() {
		if (!this.logs.isEmpty()) {
			quietly(() -> recover((id) -> true));
			this.background.repeat(() -> quietly(() -> recover(this.seen::contains)), this.pause);
		}
	}

	public void stop() {
		this.background.stop();
		quietly(this::sweep);
	}

	/**
	 * Applies a transaction.
	 * @throws HeuristicCompletionException if it cannot be applied, and is parked
	 * @throws DataAccessException if Redis takes no writes now, so that it is left for
	 * later
	 */
	public void deliver(Decided decided) {
		String obstacle;
		try {
			obstacle = this.applier.apply(decided);
		}
		catch (DataAccessException ex) {
			remember(decided);
			throw ex;
		}
		if (!this.undelivered.isEmpty()) {
			this.undelivered.removeIf((other) -> other.id().equals(decided.id()));
		}
		if (obstacle != null) {
			throw park(decided.id(), decided.log(), obstacle);
		}
		logger.debug(LogMessage.format("Redis transaction %s is applied", decided.id()));
		this.sweeper.add(decided);
		if (this.sweepIsDue.compareAndSet(false, true)) {
			this.background.later(() -> quietly(this::sweep), SWEEP_DELAY);
		}
	}

	/**
	 * Delivers the known backlog up to the last transaction that shares a key with the
	 * parts. Its locks may have lapsed during an outage, and it must not land on top of
	 * them.
	 */
	public void deliverBefore(List<Part> parts) {
		if (this.undelivered.isEmpty()) {
			return;
		}
		Set<Bytes> keys = parts.stream()
			.flatMap((part) -> part.keysAfter().stream())
			.collect(Collectors.toCollection(HashSet::new));
		Deque<Decided> first = new ArrayDeque<>();
		for (Decided earlier : Side.RIGHT.orient(this.undelivered)) {
			if (earlier.writesAnyOf(keys)) {
				first.addFirst(earlier);
				earlier.parts().forEach((part) -> keys.addAll(part.keysAfter()));
			}
		}
		first.forEach(this::deliverOrPark);
	}

	/** The records in a state, the oldest first within each log. */
	public List<Decision> list(Decision.State state) {
		return this.logs.stream().flatMap((log) -> log.list(state, Sweeper.BATCH).stream()).toList();
	}

	/**
	 * Tries a parked or undelivered transaction now.
	 * @return whether there is such a transaction
	 * @throws HeuristicCompletionException if it is parked again
	 */
	public boolean retry(String id) {
		for (DecisionLog log : this.logs) {
			log.move(List.of(id), Decision.State.PARKED, Decision.State.DECIDED, null);
			Decision decision = log.find(id);
			if (decision != null && decision.state() == Decision.State.DECIDED) {
				deliver(open(decision, log));
				sweep();
				return true;
			}
		}
		return false;
	}

	/**
	 * Gives up the writes of a parked or undelivered transaction that are not applied
	 * yet.
	 * @return whether there is such a transaction
	 */
	public boolean discard(String id) {
		for (DecisionLog log : this.logs) {
			for (Decision.State state : List.of(Decision.State.DECIDED, Decision.State.PARKED)) {
				if (log.move(List.of(id), state, Decision.State.FINISHED, "an operator has discarded it") > 0) {
					logger
						.warn("Redis transaction " + id + " is discarded. Its outstanding writes will not be applied.");
					this.undelivered.removeIf((other) -> other.id().equals(id));
					quietly(() -> this.sweeper.sweepFinished(log));
					return true;
				}
			}
		}
		return false;
	}

	/** One round. A record that is not overdue most likely has a living owner. */
	private void recover(Predicate<String> isOverdue) {
		quietly(this::sweep);
		Set<String> found = new HashSet<>();
		for (DecisionLog log : this.logs) {
			List<Decision> decisions = log.list(Decision.State.DECIDED, Sweeper.BATCH);
			for (Decision decision : decisions) {
				found.add(decision.id());
				if (isOverdue.test(decision.id()) && !DecisionContent.isNewer(decision.content())) {
					parkedOr(() -> remember(open(decision, log)));
				}
			}
		}
		this.seen = found;
		try {
			this.undelivered.forEach(this::deliverOrPark);
			sweep();
			this.logs.forEach(this.sweeper::sweepFinished);
		}
		finally {
			this.monitor.backlog(this.undelivered.size(),
					this.logs.stream().mapToInt((log) -> log.count(Decision.State.PARKED)).sum());
		}
	}

	private synchronized void remember(Decided decided) {
		if (this.undelivered.stream().noneMatch((other) -> other.id().equals(decided.id()))) {
			// Without tokens, a later try first checks that nobody has discarded it.
			this.undelivered.add(new Decided(decided.id(), decided.log(), decided.parts(), Map.of()));
		}
	}

	private void deliverOrPark(Decided decided) {
		parkedOr(() -> {
			deliver(decided);
			logger.info("Recovery has finished Redis transaction " + decided.id());
		});
	}

	private Decided open(Decision decision, DecisionLog log) {
		try {
			return Decided.of(decision, log, this.transport);
		}
		catch (IllegalArgumentException ex) {
			throw park(decision.id(), log, "its record cannot be read: " + ex.getMessage());
		}
	}

	private HeuristicCompletionException park(String id, DecisionLog log, String obstacle) {
		HeuristicCompletionException parked = Outcomes.partlyApplied(id, "it is decided, but " + obstacle
				+ ". Its record is parked: remove the cause and retry it, or discard it.", null);
		logger.error(parked.getMessage());
		try {
			log.move(List.of(id), Decision.State.DECIDED, Decision.State.PARKED, obstacle);
		}
		catch (DataAccessException | TransactionException ex) {
			// The next round meets the same obstacle, and parks it then.
			parked.addSuppressed(ex);
		}
		return parked;
	}

	private void sweep() {
		this.sweepIsDue.set(false);
		this.sweeper.sweep();
	}

	private static void parkedOr(Runnable work) {
		try {
			work.run();
		}
		catch (HeuristicCompletionException ignored) {
			// It is logged, and there is no caller to tell.
		}
	}

	/** An outage is worth one warning, not one in each round. */
	private void quietly(Runnable work) {
		try {
			work.run();
			this.failing = this.failing && !this.undelivered.isEmpty();
		}
		catch (RuntimeException ex) {
			if (!this.failing) {
				logger.warn("Recovery of Redis transactions has failed, and tries again every " + this.pause.toMillis()
						+ " ms: " + ex.getMessage());
			}
			logger.debug("Recovery has failed", ex);
			this.failing = true;
		}
	}

}
