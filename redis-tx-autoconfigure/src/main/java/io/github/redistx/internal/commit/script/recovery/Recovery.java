package io.github.redistx.internal.commit.script.recovery;

import java.util.Collection;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.BackgroundThread;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.WriteCatalog;
import io.github.redistx.internal.transport.Transport;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.core.log.LogMessage;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;

/**
 * Sees each decided transaction through: applied and removed, or parked. Any number of
 * processes may do so at once. One thread reads the logs and another one delivers, so a
 * Redis that stalls does not hide what waits for it.
 */
public final class Recovery {

	private static final Log logger = LogFactory.getLog(Recovery.class);

	/** A record is delivered in the second round that sees it. */
	private static final int ROUNDS_PER_LEASE = 5;

	private static final int MOST_LISTED = 500;

	private final List<DecisionScanner> scanners = new CopyOnWriteArrayList<>();

	private final OverdueDecisions overdue = new OverdueDecisions();

	private final BackgroundThread looks = new BackgroundThread("redis-tx-recovery-scanner");

	private final BackgroundThread deliveries = new BackgroundThread("redis-tx-recovery");

	private final Transport transport;

	private final WriteCatalog catalog;

	private final SlotApply applier;

	private final RecordCleaner cleaner;

	private final Duration pause;

	private final RecurringTasks tasks;

	private final Parking parking;

	private final Supplier<Monitor> monitor;

	private boolean started;

	private volatile boolean running;

	public Recovery(ScriptRunner scripts, WriteCatalog catalog, Timing timing, Supplier<Monitor> monitor) {
		this.transport = scripts.transport();
		this.catalog = catalog;
		this.applier = new SlotApply(scripts, timing, monitor);
		this.pause = timing.lease().dividedBy(ROUNDS_PER_LEASE);
		this.tasks = new RecurringTasks(this.pause);
		this.parking = new Parking(this.tasks);
		this.cleaner = new RecordCleaner(this.applier, (decision, log) -> divided(read(decision, log)), this.tasks);
		this.monitor = monitor;
	}

	/** The time between two rounds. */
	public Duration pause() {
		return this.pause;
	}

	public void watch(Supplier<? extends Collection<? extends DecisionLog>> source) {
		source.get().forEach(this::watch);
	}

	public synchronized void watch(DecisionLog log) {
		this.scanners.removeIf((scanner) -> scanner.log().equals(log));
		this.scanners.add(0, scannerFor(log));
	}

	/** Adds a log that has come to light since the start, or may have. */
	public synchronized void watchFromNow(DecisionLog log) {
		if (!logs().contains(log)) {
			watch(log);
			if (this.started && !this.running) {
				start();
			}
		}
	}

	/**
	 * Learns what is left in the databases, so that no new transaction overtakes it, and
	 * starts the timer. It does not wait for Redis.
	 */
	public synchronized void start() {
		this.started = true;
		if (!this.scanners.isEmpty()) {
			// What a scanner has seen before a stop says nothing of what is overdue now.
			this.scanners.replaceAll((stale) -> scannerFor(stale.log()));
			this.scanners.stream().filter((scanner) -> !scanner.log().isInRedis()).forEach(this::look);
			this.running = true;
			deliverSoon();
			this.looks.repeat(() -> {
				this.scanners.forEach(this::look);
				deliverSoon();
			}, this.pause);
		}
	}

	public void stop() {
		synchronized (this) {
			this.started = false;
			this.running = false;
		}
		this.looks.stop();
		this.deliveries.stop();
		this.cleaner.stop();
	}

	/**
	 * Applies a transaction, exactly once whoever else tries.
	 * @return why a write cannot be applied, or null if all are
	 * @throws DataAccessException if Redis takes no writes now; recovery then tries again
	 */
	public @Nullable String apply(DecidedTransaction decided) {
		String obstacle = this.parking.expectedObstacle(decided.id());
		try {
			obstacle = (obstacle != null) ? obstacle : this.applier.apply(decided);
		}
		catch (DataAccessException ex) {
			this.overdue.add(decided);
			throw ex;
		}
		this.overdue.remove(decided.id());
		if (obstacle != null) {
			this.parking.expect(decided.id(), obstacle);
		}
		else {
			logger.debug(LogMessage.format("Redis transaction %s is applied", decided.id()));
		}
		return obstacle;
	}

	/** Removes an applied transaction's markers and its record, in the background. */
	public void finish(DecidedTransaction decided) {
		this.cleaner.add(decided);
	}

	/** Sets a record aside for an operator, and gives what its caller is told. */
	public HeuristicCompletionException park(String id, DecisionLog log, String obstacle) {
		this.parking.park(id, log, obstacle);
		return Parking.outcome(id, obstacle);
	}

	/**
	 * Delivers the overdue records that the part must not overtake. Its locks may have
	 * lapsed during an outage, and it must not land on top of them.
	 */
	public void deliverBefore(SlotChanges part) {
		catchUp();
		for (DecidedTransaction earlier : this.overdue.before(part)) {
			String obstacle = deliver(earlier);
			if (obstacle != null) {
				// The caller's SQL transaction may hold the pool's last connection.
				this.deliveries.later(() -> this.parking.park(earlier.id(), earlier.log(), obstacle), Duration.ZERO);
			}
		}
	}

	/** The records in a state, the oldest first within each log. */
	public List<Decision> list(Decision.State state) {
		return logs().stream().flatMap((log) -> log.list(state, MOST_LISTED).stream()).toList();
	}

	/**
	 * Tries a parked or undelivered transaction now.
	 * @return whether there is such a transaction
	 * @throws HeuristicCompletionException if it is parked again
	 */
	public boolean retry(String id) {
		this.parking.forget(id);
		for (DecisionLog log : logs()) {
			boolean wasParked = log.move(List.of(id), Decision.State.PARKED, Decision.State.DECIDED, null) > 0;
			Decision decision = log.find(id);
			if (decision != null && decision.state() == Decision.State.DECIDED) {
				String obstacle = deliver(open(decision, log));
				if (obstacle != null) {
					throw park(id, log, obstacle);
				}
				this.cleaner.sweep();
				return true;
			}
			if (wasParked) {
				// Recovery or another operator has been quicker.
				if (decision != null && decision.state() == Decision.State.PARKED) {
					throw Parking.outcome(id, String.valueOf(decision.reason()));
				}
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
		for (DecisionLog log : logs()) {
			for (Decision.State state : List.of(Decision.State.DECIDED, Decision.State.PARKED)) {
				if (log.move(List.of(id), state, Decision.State.FINISHED, "an operator has discarded it") > 0) {
					logger
						.warn("Redis transaction " + id + " is discarded. Its outstanding writes will not be applied.");
					this.overdue.remove(id);
					this.parking.forget(id);
					this.cleaner.sweepFinished(log);
					return true;
				}
			}
		}
		return false;
	}

	private DecisionScanner scannerFor(DecisionLog log) {
		return new DecisionScanner(log, (decision) -> takeOver(decision, log));
	}

	private List<DecisionLog> logs() {
		return this.scanners.stream().map(DecisionScanner::log).toList();
	}

	private void look(DecisionScanner scanner) {
		this.tasks.run(scanner, scanner::look);
		report();
	}

	/** A log in Redis is first read by whoever first needs Redis anyway. */
	private void catchUp() {
		for (DecisionScanner scanner : this.scanners) {
			if (scanner.isFresh()) {
				this.tasks.run(scanner, scanner::lookIfFresh);
			}
		}
	}

	private void takeOver(Decision decision, DecisionLog log) {
		try {
			if (!this.overdue.contains(decision.id())) {
				this.overdue.add(open(decision, log));
			}
		}
		catch (HeuristicCompletionException ignored) {
			// It is logged, and there is no caller to tell.
		}
	}

	private void deliverSoon() {
		this.deliveries.laterUnlessDue(() -> {
			catchUp();
			this.tasks.run(this.overdue, () -> this.overdue.drain(this::recover, () -> this.running));
			report();
			logs().forEach(this.cleaner::sweepFinished);
		}, Duration.ZERO);
	}

	private void recover(DecidedTransaction decided) {
		String obstacle = deliver(decided);
		if (obstacle != null) {
			this.parking.park(decided.id(), decided.log(), obstacle);
		}
		else {
			logger.info("Recovery has finished Redis transaction " + decided.id());
		}
	}

	private @Nullable String deliver(DecidedTransaction waiting) {
		DecidedTransaction decided = divided(waiting);
		String obstacle = apply(decided);
		if (obstacle == null) {
			finish(decided);
		}
		return obstacle;
	}

	private DecidedTransaction open(Decision decision, DecisionLog log) {
		try {
			return read(decision, log);
		}
		catch (IllegalArgumentException ex) {
			throw park(decision.id(), log, "its record cannot be read: " + ex.getMessage());
		}
	}

	/**
	 * It asks Redis nothing, so it leaves a record whole unless the factory names a
	 * Cluster.
	 */
	private DecidedTransaction read(Decision decision, DecisionLog log) {
		DecisionContent content = DecisionContent.read(decision.content(), this.catalog);
		return new DecidedTransaction(decision.id(), log,
				this.transport.isCluster()
						? SlotChanges.split(this.transport, content.writes(), content.drains(), Set.of())
						: SlotChanges.whole(content.writes(), content.drains()),
				Map.of());
	}

	/** The transaction by slot, where a single address turns out to enforce them. */
	private DecidedTransaction divided(DecidedTransaction decided) {
		if (this.transport.isCluster() || !this.transport.enforcesSlots()) {
			return decided;
		}
		List<Condition> conditions = decided.parts().stream().flatMap((part) -> part.conditions().stream()).toList();
		return new DecidedTransaction(decided.id(), decided.log(),
				SlotChanges.split(this.transport, decided.writes(), conditions, Set.of()), Map.of());
	}

	private void report() {
		this.monitor.get().backlog(this.overdue.size(), this.scanners.stream().mapToInt(DecisionScanner::parked).sum());
	}

}
