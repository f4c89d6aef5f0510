package io.github.redistx.internal.commit.script.recovery;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.BackgroundThread;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.commit.script.lock.LineWait;
import io.github.redistx.internal.commit.script.lock.LockService;
import io.github.redistx.internal.commit.script.lock.StalledOwners;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.WriteCatalog;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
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

	private final OverdueDecisions overdue = new OverdueDecisions();

	private final BackgroundThread looks = new BackgroundThread("redis-tx-recovery-scanner");

	private final BackgroundThread deliveries = new BackgroundThread("redis-tx-recovery");

	private final DecisionLogs logs;

	private final DecisionReader reader;

	private final Delivery.Steps steps;

	private final LockService locks;

	private final Orphans orphans;

	private final RecordCleaner cleaner;

	private final Parking parking;

	private final RecurringTasks tasks;

	private final Duration pause;

	private final Duration patience;

	private final Supplier<Monitor> monitor;

	private boolean started;

	private volatile boolean running;

	public Recovery(ScriptRunner scripts, RedisIdentity identity, LockService locks, WriteCatalog catalog,
			Timing timing, Supplier<Monitor> monitor) {
		SlotApply applier = new SlotApply(scripts, identity, timing, monitor);
		this.pause = timing.lease().dividedBy(ROUNDS_PER_LEASE);
		this.patience = timing.resolveTimeout();
		this.monitor = monitor;
		this.tasks = new RecurringTasks(this.pause);
		this.logs = new DecisionLogs(this::takeOver, this.tasks);
		this.reader = new DecisionReader(scripts.transport(), catalog);
		this.parking = new Parking(this.tasks, applier);
		this.cleaner = new RecordCleaner(applier, this.reader, this.tasks);
		this.locks = locks;
		this.steps = new Delivery.Steps(scripts.transport(), this.reader, applier, this.overdue, this.parking,
				this.cleaner, this::finishOrPark);
		this.orphans = new Orphans(scripts, identity, this.logs,
				(decision, log) -> delivery(Duration.ZERO).deliver(open(decision, log)), this::inBackground,
				this.pause.plus(this.pause.dividedBy(4)));
	}

	/** The time between two rounds. */
	public Duration pause() {
		return this.pause;
	}

	public StalledOwners stalledOwners() {
		return this.orphans;
	}

	/** Covers the logs that a source gives, which is asked again in each round. */
	public synchronized void watch(Supplier<List<DecisionLog>> source) {
		this.logs.add(source);
	}

	/** Adds a log that has come to light since the start, or may have. */
	public synchronized void watchFromNow(DecisionLog log) {
		if (this.logs.add(new OneLog(log)) && this.started && !this.running) {
			start();
		}
	}

	/**
	 * Learns what is left in the databases, so that no new transaction overtakes it, and
	 * starts the timer. It does not wait for Redis.
	 */
	public synchronized void start() {
		this.started = true;
		if (this.logs.hasSources()) {
			this.logs.forgetScans();
			this.logs.scan((log) -> !log.isInRedis(), this::report);
			this.running = true;
			deliverSoon();
			this.looks.repeat(() -> {
				this.logs.scan((log) -> true, this::report);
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
	 * Applies a transaction of this process when its turn comes, exactly once whoever
	 * else tries.
	 * @param epochs those of its prepare
	 * @param ahead some that were ahead of it in its lines then
	 * @return why a write cannot be applied, or null if all are
	 * @throws DataAccessException if that is not possible now; recovery then tries again
	 */
	public @Nullable Obstacle apply(DecidedTransaction decided, Set<Epoch> epochs, List<String> ahead) {
		LineWait wait = this.locks.waitInLine(this.patience);
		wait.follow(ahead);
		return new Delivery(this.steps, wait).apply(decided, epochs);
	}

	/** Removes an applied transaction's markers and its record, in the background. */
	public void finish(DecidedTransaction decided) {
		this.cleaner.add(decided);
	}

	/** Sets a record aside for an operator, and gives what its caller is told. */
	public HeuristicCompletionException park(DecidedTransaction decided, Obstacle obstacle) {
		this.parking.park(decided, obstacle);
		return Parking.outcome(decided.id(), obstacle);
	}

	/**
	 * Delivers the overdue records that the part must not overtake. Redis may have lost
	 * their locks, and they must not land on top of it.
	 */
	public void deliverBefore(SlotChanges part) {
		this.logs.scanRedisIfFresh();
		List<DecidedTransaction> earlier = this.overdue.before(part).stream().map(this.reader::divided).toList();
		if (earlier.isEmpty()) {
			return;
		}
		boolean lost = !this.steps.applier().findLost(earlier, (slot) -> true).isEmpty();
		try {
			earlier.forEach(delivery(lost ? this.patience : Duration.ZERO)::deliver);
		}
		catch (ConcurrencyFailureException ex) {
			// Those that have their locks and places stay ahead anyway.
			if (lost) {
				throw ex;
			}
		}
	}

	/** How many this process has taken over and not applied yet. It asks no server. */
	public int overdueCount() {
		return this.overdue.size();
	}

	/** How many were parked at the last round. It asks no server. */
	public int parkedCount() {
		return this.logs.parked();
	}

	/** The records in a state, the oldest first within each log. */
	public List<Decision> list(Decision.State state) {
		return this.logs.all().stream().flatMap((log) -> log.list(state, MOST_LISTED).stream()).toList();
	}

	/**
	 * Tries a parked or undelivered transaction now.
	 * @return whether there is such a transaction
	 * @throws HeuristicCompletionException if it is parked again
	 */
	public boolean retry(String id) {
		this.parking.forget(id);
		for (DecisionLog log : this.logs.all()) {
			boolean wasParked = log.move(List.of(id), Decision.State.PARKED, Decision.State.DECIDED, null) > 0;
			Decision decision = log.find(id);
			if (decision != null && decision.state() == Decision.State.DECIDED) {
				this.overdue.remove(id);
				DecidedTransaction decided = this.reader.divided(open(decision, log));
				Obstacle obstacle = apply(decided, Set.of(), List.of());
				if (obstacle != null) {
					throw park(decided, obstacle);
				}
				finish(decided);
				this.cleaner.sweep();
				return true;
			}
			if (wasParked) {
				// Recovery or another operator has been quicker.
				if (decision != null && decision.state() == Decision.State.PARKED) {
					throw Parking.outcome(id, Obstacle.of(String.valueOf(decision.reason())));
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
		for (DecisionLog log : this.logs.all()) {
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
			this.logs.scanRedisIfFresh();
			Delivery round = delivery(Duration.ZERO);
			this.tasks.run(this.overdue,
					() -> this.overdue.drain((waiting) -> recover(waiting, round), () -> this.running));
			report();
			this.logs.all().forEach(this.cleaner::sweepFinished);
		}, Duration.ZERO);
	}

	private void recover(DecidedTransaction waiting, Delivery round) {
		DecidedTransaction decided = this.reader.divided(waiting);
		Obstacle obstacle = round.apply(decided, Set.of());
		if (obstacle != null) {
			this.parking.park(decided, obstacle);
		}
		else {
			finish(decided);
			logger.info("Recovery has finished Redis transaction " + decided.id());
		}
	}

	private Delivery delivery(Duration patience) {
		return new Delivery(this.steps, this.locks.waitInLine(patience));
	}

	private void finishOrPark(DecidedTransaction decided, @Nullable Obstacle obstacle) {
		if (obstacle == null) {
			finish(decided);
		}
		else {
			// The caller's SQL transaction may hold the pool's last connection.
			this.deliveries.later(() -> this.parking.park(decided, obstacle), Duration.ZERO);
		}
	}

	private void inBackground(Runnable task) {
		if (this.running) {
			this.deliveries.later(task, Duration.ZERO);
		}
	}

	private DecidedTransaction open(Decision decision, DecisionLog log) {
		try {
			return this.reader.read(decision, log);
		}
		catch (IllegalArgumentException ex) {
			Obstacle obstacle = Obstacle.of("its record cannot be read: " + ex.getMessage());
			this.parking.park(decision.id(), log, List.of(), obstacle);
			throw Parking.outcome(decision.id(), obstacle);
		}
	}

	private void report() {
		this.monitor.get().backlog(overdueCount(), parkedCount());
	}

	/** Equal for equal logs, so that each is watched once. */
	private record OneLog(DecisionLog log) implements Supplier<List<DecisionLog>> {

		@Override
		public List<DecisionLog> get() {
			return List.of(this.log);
		}

	}

}
