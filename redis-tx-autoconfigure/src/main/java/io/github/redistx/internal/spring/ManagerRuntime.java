package io.github.redistx.internal.spring;

import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.Committer;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.commit.exec.ExecCommitter;
import io.github.redistx.internal.commit.script.ScriptCommitter;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.commit.script.recovery.RedisIdentity;
import io.github.redistx.internal.compat.Compatibility;
import io.github.redistx.internal.model.SetupFailure;
import io.github.redistx.internal.transport.EndpointProbe;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.internal.transport.Transport;
import io.github.redistx.internal.workspace.WorkspaceRules;
import io.github.redistx.internal.workspace.WorkspaceServices;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.policy.KeyPolicies;
import io.github.redistx.internal.workspace.policy.KeyPolicy;
import io.github.redistx.internal.workspace.policy.PolicyWarnings;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** What all the transactions of one manager share, and its life cycle. */
public final class ManagerRuntime {

	private static final Log logger = LogFactory.getLog(ManagerRuntime.class);

	private static final Duration SHUTDOWN_TIMEOUT = Duration.ofSeconds(30);

	private final Factories factories;

	private final Setup setup;

	private final KeyPolicies policies;

	private final WorkspaceServices services;

	private final Transport transport;

	private final ScriptRunner scripts;

	private final RedisIdentity identity;

	private final Committer committer;

	/** Metrics are attached after the manager is built. */
	private volatile Monitor monitor = Monitor.NONE;

	private final List<SqlStore> stores = new CopyOnWriteArrayList<>();

	/** Those that only a chain joins, and that no transaction has needed yet. */
	private final Set<SqlStore> expected = new CopyOnWriteArraySet<>();

	private final String idPrefix = HexFormat.of().toHexDigits(new SecureRandom().nextLong()) + "-";

	private final AtomicLong ids = new AtomicLong();

	private volatile AtomicInteger commitsInFlight = new AtomicInteger();

	private final ReentrantLock lifecycle = new ReentrantLock();

	private final ThreadLocal<@Nullable Boolean> askingApplication = new ThreadLocal<>();

	private volatile State state = State.NEW;

	public ManagerRuntime(RedisConnectionFactory factory, Setup setup) {
		Compatibility.check();
		this.factories = Factories.of(factory, setup.policies().areAllOutside());
		this.policies = this.factories.areMocked() ? KeyPolicies.allOutside() : setup.policies();

		LettuceConnectionFactory lettuce = this.factories.engine();
		SetupFailure.require(setup.scripted() || !this.policies.use(KeyPolicy.LOCK),
				"redis.tx.keys.lock needs redis.tx.commit-mode=script.",
				"In exec mode, name locks in redis.tx.keys.outside.");
		SetupFailure.require(setup.scripted() || !setup.rules().reservedIds(),
				"redis.tx.stream-ids=reserved needs redis.tx.commit-mode=script, since exec mode has no locks.",
				"Change one of the two.");
		SetupFailure.require(setup.scripted() || !lettuce.isClusterAware(),
				"redis.tx.commit-mode=exec does not work on a Redis Cluster.", "Set redis.tx.commit-mode=script.");

		this.setup = setup;
		this.transport = new Transport(lettuce, setup.timing().resolveTimeout(), setup.alwaysPatient(),
				new EndpointProbe(setup.keyPrefix(), setup.scripted()));
		LibraryKeys keys = new LibraryKeys(setup.keyPrefix(), this.transport::isKnownToEnforceSlots);
		this.services = new WorkspaceServices(this.policies,
				new PolicyWarnings((hazard) -> monitor().warned(hazard), setup.scripted(), setup.clock()),
				this.transport, keys, setup.scripted(), setup.clock());
		this.scripts = new ScriptRunner(this.transport, keys);
		this.identity = new RedisIdentity(this.scripts, setup.timing().lease());
		this.committer = setup.scripted()
				? new ScriptCommitter(this.scripts, this.identity, CommandTable::writesOf, setup.timing(),
						setup.replicas(), this::monitor, setup.clock())
				: new ExecCommitter(this.transport, keys, setup.timing(), setup.replicas(), this::monitor);
	}

	public Factories factories() {
		return this.factories;
	}

	public KeyPolicies policies() {
		return this.policies;
	}

	WorkspaceServices services() {
		return this.services;
	}

	public Setup setup() {
		return this.setup;
	}

	public ScriptRunner scripts() {
		return this.scripts;
	}

	public RedisIdentity identity() {
		return this.identity;
	}

	/** Null in {@code exec} mode, which has none. */
	public @Nullable Recovery recovery() {
		return (this.committer instanceof ScriptCommitter script) ? script.recovery() : null;
	}

	public void reportTo(Monitor monitor) {
		this.monitor = monitor;
	}

	public void start() {
		exclusively(() -> {
			if (this.state != State.RUNNING) {
				Recovery recovery = recovery();
				if (recovery != null) {
					this.expected.stream().filter(SqlStore::hasTable).forEach(this::add);
					this.stores.forEach((store) -> open(store, recovery));
				}
				this.committer.start();
				if (this.committer instanceof ScriptCommitter script && !this.policies.areAllOutside()) {
					script.lookForDecisionsInRedis();
				}
				this.state = State.RUNNING;
			}
		});
	}

	public boolean isRunning() {
		return this.state == State.RUNNING;
	}

	public void stop() {
		exclusively(() -> {
			this.state = State.STOPPED;
			awaitCommits();
			this.committer.stop();
			this.transport.disconnect();
			this.factories.stop();
		});
	}

	public void close() {
		stop();
		this.committer.close();
		this.transport.close();
		this.factories.close();
	}

	/** Makes recovery cover a database. */
	void add(SqlStore store) {
		exclusively(() -> {
			if (!this.stores.contains(store)) {
				Recovery recovery = recovery();
				if (recovery != null && this.state == State.RUNNING) {
					open(store, recovery);
					recovery.stop();
					recovery.start();
				}
				this.stores.add(store);
				this.expected.remove(store);
			}
		});
	}

	/**
	 * Makes recovery cover a database if that has the table by the start. Otherwise its
	 * first transaction checks or creates it.
	 */
	void expect(SqlStore store) {
		this.expected.add(store);
		if (isRunning() && store.hasTable()) {
			add(store);
		}
	}

	/** Transactions may come before a context starts its beans, or without one. */
	public void startIfNew() {
		if (this.state == State.NEW && this.askingApplication.get() == null) {
			start();
		}
	}

	/** Runs the application's code for a start, whose transactions cannot wait for it. */
	public <T> T askApplication(Supplier<T> question) {
		this.askingApplication.set(true);
		try {
			return question.get();
		}
		finally {
			this.askingApplication.remove();
		}
	}

	String nextId() {
		return this.idPrefix + this.ids.incrementAndGet();
	}

	Committer committer() {
		return this.committer;
	}

	Monitor monitor() {
		return this.monitor;
	}

	/** Makes a shutdown wait, until the action that it gives is run. */
	Runnable commitBegan() {
		AtomicInteger inFlight = this.commitsInFlight;
		inFlight.incrementAndGet();
		return inFlight::decrementAndGet;
	}

	/**
	 * With all keys outside no table is needed, but one that is there may still hold
	 * records.
	 */
	private void open(SqlStore store, Recovery recovery) {
		if (!this.policies.areAllOutside()) {
			store.open();
		}
		else if (!this.factories.reachRedis() || !store.hasTable()) {
			return;
		}
		recovery.watch(new LogsOf(store));
	}

	/** Those that begin meanwhile do not count, or it might never end. */
	private void awaitCommits() {
		AtomicInteger inFlight = this.commitsInFlight;
		this.commitsInFlight = new AtomicInteger();
		long start = System.nanoTime();
		while (inFlight.get() > 0) {
			if (System.nanoTime() - start > SHUTDOWN_TIMEOUT.toNanos() || Thread.currentThread().isInterrupted()) {
				logger.warn("Stopping with " + inFlight + " Redis commits still in flight");
				return;
			}
			LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(5));
		}
	}

	private void exclusively(Runnable work) {
		this.lifecycle.lock();
		try {
			work.run();
		}
		finally {
			this.lifecycle.unlock();
		}
	}

	/**
	 * The settings, as the internals take them.
	 *
	 * @param scripted whether commits run as Lua
	 * @param rules the rules of a transaction that asks for nothing special
	 * @param policies the policies of keys
	 * @param timing the waits
	 * @param alwaysPatient whether the user has chosen the time for asking again
	 * @param keyPrefix what stands in front of the library's keys
	 * @param replicas how many replicas must confirm a commit
	 * @param clock the clock for expiries and the age of decisions
	 */
	public record Setup(boolean scripted, WorkspaceRules rules, KeyPolicies policies, Timing timing,
			boolean alwaysPatient, String keyPrefix, int replicas, Clock clock) {
	}

	/** Equal for one store, so that a restart does not add it again. */
	private record LogsOf(SqlStore store) implements Supplier<List<DecisionLog>> {

		@Override
		public List<DecisionLog> get() {
			return this.store.logs();
		}

	}

	private enum State {

		NEW, RUNNING, STOPPED

	}

}
