package io.github.redistx.history;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import javax.sql.DataSource;

import com.zaxxer.hikari.HikariDataSource;
import io.github.redistx.RedisTransactionSettings.InitializeSchema;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Detour;
import io.github.redistx.testing.ConnectionFactories;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Loopback;

import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * A process that runs a {@link Workload} on four threads. Every other process has
 * deferred replies. A worker obeys the lines {@code start}, {@code count} and
 * {@code stop}, and goes on recovering until it is killed. An exception that the library
 * does not promise ends it.
 */
final class Worker {

	private static final int THREADS = 4;

	/** A transaction's id starts with the number of its process. */
	private static final long IDS_PER_PROCESS = 10_000_000;

	private final Assignment assignment;

	private final Workload workload;

	private final List<Thread> threads = new ArrayList<>();

	private final AtomicLong committed = new AtomicLong();

	private final AtomicLong ended = new AtomicLong();

	private volatile boolean stopped;

	private Worker(Assignment assignment) throws IOException {
		this.assignment = assignment;
		TestApplication app = new TestApplication(connect(), (settings) -> {
			settings.getJdbc().setInitializeSchema(InitializeSchema.ALWAYS);
			settings.setReplies((assignment.number() % 2 == 0) ? Replies.DEFERRED : Replies.IMMEDIATE);
			settings.setLease(assignment.lease());
			settings.setLockTimeout(assignment.lease().multipliedBy(3));
			settings.setResolveTimeout(assignment.lease().multipliedBy(2));
		});
		Workload.Sql sql = (assignment.database() != null) ? join(app, assignment.database()) : null;
		app.manager.start();
		this.workload = new Workload(new Lists(app.redis), template(app.manager), sql,
				new HistoryLog(assignment.log()));
	}

	public static void main(String[] args) throws IOException, InterruptedException {
		Thread.currentThread().setUncaughtExceptionHandler(Worker::die);
		Worker worker = new Worker(Assignment.parse(args));
		System.out.println("worker: ready");
		BufferedReader commands = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
		for (String command = commands.readLine(); command != null; command = commands.readLine()) {
			switch (command) {
				case "start" -> worker.start();
				case "stop" -> worker.stop();
				case "count" -> System.out.println("worker: counts " + worker.committed + " " + worker.ended);
				default -> throw new IllegalArgumentException(command);
			}
		}
		System.exit(0);
	}

	private static void die(Thread thread, Throwable cause) {
		cause.printStackTrace(System.out);
		Runtime.getRuntime().halt(1);
	}

	private LettuceConnectionFactory connect() {
		Map<Integer, Integer> ports = this.assignment.ports();
		Duration timeout = this.assignment.lease().dividedBy(2);
		if (ports.size() > 1) {
			return new Detour(ports, timeout).factory;
		}
		return new ConnectionFactories().start(
				new RedisStandaloneConfiguration(Loopback.HOST, ports.values().iterator().next()),
				(client) -> client.commandTimeout(timeout));
	}

	private Workload.Sql join(TestApplication app, Database database) {
		HikariDataSource pool = new HikariDataSource();
		pool.setJdbcUrl(database.url());
		pool.setUsername(database.user());
		pool.setPassword(database.password());
		pool.setMaximumPoolSize(2 * THREADS);
		pool.setConnectionTimeout(this.assignment.lease().dividedBy(4).toMillis());
		// Both save round trips in each transaction.
		pool.setAutoCommit(false);
		pool.setTransactionIsolation("TRANSACTION_" + this.assignment.isolation());
		DataSourceTransactionManager manager = new HesitantManager(pool);
		app.manager.joinTransactionsOf(manager);
		return new Workload.Sql(new Rows(pool), template(manager));
	}

	private TransactionTemplate template(PlatformTransactionManager manager) {
		TransactionTemplate template = new TransactionTemplate(manager);
		template.setIsolationLevel(this.assignment.isolation().value());
		return template;
	}

	private void start() {
		for (int i = 0; i < THREADS; i++) {
			long firstId = this.assignment.number() * IDS_PER_PROCESS + i;
			Thread thread = new Thread(() -> work(firstId));
			thread.setUncaughtExceptionHandler(Worker::die);
			thread.start();
			this.threads.add(thread);
		}
	}

	private void work(long firstId) {
		Random seeds = new Random(this.assignment.seed() * 31 + firstId);
		int failures = 0;
		for (long id = firstId; !this.stopped; id += THREADS) {
			// A seed of its own, so that a failure does not change the ones after it.
			Workload.Result result = this.workload.run(id, new Random(seeds.nextLong()));
			this.committed.addAndGet(result.committed() ? 1 : 0);
			this.ended.incrementAndGet();
			failures = result.failed() ? failures + 1 : 0;
			if (failures > 2) {
				// A caller backs off, or an outage would be all CPU.
				LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
			}
		}
	}

	private void stop() throws InterruptedException {
		this.stopped = true;
		for (Thread thread : this.threads) {
			thread.join();
		}
		System.out.println("worker: stopped");
	}

	/**
	 * Now and then pauses after the COMMIT, so that the row's next writer gets the chance
	 * to reach Redis first.
	 */
	@SuppressWarnings("serial")
	private static final class HesitantManager extends DataSourceTransactionManager {

		HesitantManager(DataSource dataSource) {
			super(dataSource);
		}

		@Override
		protected void doCommit(DefaultTransactionStatus status) {
			super.doCommit(status);
			if (ThreadLocalRandom.current().nextInt(30) == 0) {
				LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(ThreadLocalRandom.current().nextInt(40)));
			}
		}

	}

	/**
	 * What a worker is told on its command line.
	 *
	 * @param number its number in the run, from 1
	 * @param seed the run's seed
	 * @param isolation of all its transactions
	 * @param lease the lease, from which all its time-outs follow
	 * @param log where it writes its history
	 * @param ports each Redis node's port, and the port by which to reach it
	 * @param database the database, or null
	 */
	record Assignment(int number, long seed, Isolation isolation, Duration lease, Path log, Map<Integer, Integer> ports,
			Database database) {

		String[] arguments() {
			String routes = this.ports.entrySet()
				.stream()
				.map((route) -> route.getKey() + ":" + route.getValue())
				.collect(Collectors.joining(","));
			Stream<String> sql = Stream.ofNullable(this.database)
				.flatMap((each) -> Stream.of(each.url(), each.user(), each.password()));
			return Stream.concat(Stream.of(this.number, this.seed, this.isolation, this.lease, this.log, routes), sql)
				.map(String::valueOf)
				.toArray(String[]::new);
		}

		static Assignment parse(String[] args) {
			Map<Integer, Integer> ports = Stream.of(args[5].split(","))
				.map((route) -> route.split(":"))
				.collect(Collectors.toMap((route) -> Integer.valueOf(route[0]), (route) -> Integer.valueOf(route[1])));
			return new Assignment(Integer.parseInt(args[0]), Long.parseLong(args[1]), Isolation.valueOf(args[2]),
					Duration.parse(args[3]), Path.of(args[4]), ports,
					(args.length > 6) ? new Database(args[6], args[7], args[8]) : null);
		}

	}

}
