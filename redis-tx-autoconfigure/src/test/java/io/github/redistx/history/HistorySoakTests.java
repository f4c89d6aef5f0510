package io.github.redistx.history;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.regex.Pattern;

import io.github.redistx.history.Worker.Assignment;
import io.github.redistx.internal.commit.FaultRounds;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.transaction.annotation.Isolation;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Two processes run a {@link Workload} under a seeded mix of faults, on each layout and
 * at both isolation levels.
 * <p>
 * Random transactions append unique values to lists and read them, in {@code script}
 * mode. With SQL, half of them first raise the version of a PostgreSQL row, and the
 * faults include a COMMIT that is cut at three points and an outage of the database. One
 * transaction in twenty rolls back on purpose. Each process logs a transaction before its
 * commit and the outcome after it, so the history survives a kill. Conflicts are not
 * retried, and the lease is 1 s.
 * <p>
 * Once recovery has delivered every record, the {@code Checker} compares the history with
 * the lists and rows. The system properties start with {@code redis-tx.soak.}:
 * <ul>
 * <li>{@code transactions}: the transactions of all six runs together, however they end;
 * a standalone run gets twice as many as one on a Cluster; 30,000 by default, and
 * 1,000,000 under {@code -Pmillion}
 * <li>{@code rounds}: how often each kind of fault strikes in a run; 1 by default, and 3
 * under {@code -Pmillion}
 * <li>{@code appendfsync}: Redis' setting; with {@code no}, its file still survives a
 * killed process; {@code always} by default, and {@code no} under {@code -Pmillion}
 * <li>{@code only}: a regular expression that selects runs, such as {@code CLUSTER
 * SERIALIZABLE}; all by default
 * <li>{@code seed}: the faults and the transactions' commands; 1 by default
 * </ul>
 * The logs of a run that fails are kept.
 */
@Tag("soak")
class HistorySoakTests {

	private static final long SEED = Long.getLong("redis-tx.soak.seed", 1);

	private static final long TRANSACTIONS = Long.getLong("redis-tx.soak.transactions", 30_000);

	private static final int ROUNDS = Integer.getInteger("redis-tx.soak.rounds", 1);

	private static final Pattern ONLY = Pattern.compile(System.getProperty("redis-tx.soak.only", ""));

	/** A short file is quick to load after a kill. */
	private static final String[] PERSISTENCE = { "--appendonly", "yes", "--appendfsync",
			System.getProperty("redis-tx.soak.appendfsync", "always"), "--auto-aof-rewrite-min-size", "16mb" };

	private static final Duration LEASE = Duration.ofSeconds(1);

	private static final List<String> results = new ArrayList<>();

	private final Deque<Runnable> closers = new ArrayDeque<>();

	private final FaultRounds faults = new FaultRounds(new Random(SEED));

	@TempDir(cleanup = CleanupMode.ON_SUCCESS)
	private Path logs;

	private Workers workers;

	static List<Arguments> runs() {
		List<Arguments> runs = new ArrayList<>();
		for (Layout layout : Layout.values()) {
			runs.add(Arguments.of(layout, Isolation.READ_COMMITTED));
			runs.add(Arguments.of(layout, Isolation.SERIALIZABLE));
		}
		runs.removeIf((run) -> !ONLY.matcher(run.get()[0] + " " + run.get()[1]).find());
		return runs;
	}

	@AfterEach
	void close() {
		this.closers.forEach(Runnable::run);
	}

	@AfterAll
	static void printResults() {
		System.out.println(
				"| Layout | Isolation | Faults | Committed | Rolled back | Unknown | Parked | Anomalies | Seconds |");
		System.out.println("|---|---|--:|--:|--:|--:|--:|--:|--:|");
		results.forEach(System.out::println);
	}

	@ParameterizedTest
	@MethodSource("runs")
	void aHistoryUnderFaultsHasNothingThatItsIsolationLevelForbids(Layout layout, Isolation isolation) {
		long start = System.nanoTime();
		Stores stores = start(layout, isolation);
		double weights = runs().stream().mapToInt((run) -> ((Layout) run.get()[0]).weight).sum();
		long transactions = (long) Math.ceil(TRANSACTIONS * layout.weight / weights);
		int strikes = ROUNDS * this.faults.kinds();
		for (int strike = 1; strike <= strikes; strike++) {
			this.workers.awaitEnded(transactions * strike / (strikes + 1));
			this.faults.strike();
			// The load must get over each fault, however close the next one is.
			this.workers.awaitMoreCommits(50);
		}
		this.workers.awaitEnded(transactions);
		Verdict verdict = Verdict.on(this.workers.finish(stores), isolation);
		String result = String.format(Locale.ROOT, "| %s | %s | %d | %,d | %,d | %,d | %,d | %,d | %d |", layout,
				isolation, strikes, verdict.committed(), verdict.rolledBack(), verdict.unknown(), verdict.parked(),
				verdict.anomalies().size(), Duration.ofNanos(System.nanoTime() - start).toSeconds());
		results.add(result);
		System.out.println(result);
		assertThat(verdict.anomalies().size()).as("%sThe logs are in %s", verdict.summary(), this.logs).isZero();
	}

	private Stores start(Layout layout, Isolation isolation) {
		Stores stores = new Stores(layout.isCluster() ? startCluster() : startServer(),
				layout.hasSql() ? Databases.postgres() : null);
		stores.createRows();
		Map<Integer, Integer> ports = new HashMap<>();
		this.faults.targets().forEach((target) -> ports.put(target.server().port(), target.proxy().port()));
		Database database = layout.hasSql() ? behindFaults(stores.database()) : null;
		this.workers = new Workers(this.logs,
				(number, log) -> new Assignment(number, SEED, isolation, LEASE, log, ports, database));
		this.closers.push(this.workers::close);
		this.faults.add("JVM killed", this.workers::killAndReplaceOldest);
		this.workers.start();
		return stores;
	}

	private List<RedisServer> startServer() {
		RedisServer server = RedisServer.start(PERSISTENCE);
		this.closers.push(server::close);
		this.closers.push(this.faults::close);
		this.faults.aimAt(server);
		return List.of(server);
	}

	private List<RedisServer> startCluster() {
		RedisCluster cluster = RedisCluster.start(PERSISTENCE);
		this.closers.push(cluster::close);
		this.closers.push(this.faults::close);
		this.faults.aimAt(cluster);
		return cluster.primaries();
	}

	private Database behindFaults(Database database) {
		TcpProxy proxy = TcpProxy.to(database);
		this.closers.push(proxy::close);
		for (Moment moment : List.of(Moment.BEFORE_REQUEST, Moment.AFTER_REQUEST, Moment.BEFORE_REPLY)) {
			this.faults.add("SQL cut " + moment, () -> proxy.onRequestContaining("COMMIT").cut(moment).await());
		}
		this.faults.add("SQL outage", () -> {
			proxy.onRequestContaining("COMMIT").run(Moment.BEFORE_REPLY, () -> {
				proxy.refuseConnections();
				proxy.cutConnections();
			}).await();
			// Half of them wait a quarter of a lease for a connection, so leases lapse.
			this.workers.awaitMoreEnded(120);
			proxy.heal();
		});
		return database.through(proxy);
	}

}
