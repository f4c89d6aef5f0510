package io.github.redistx.internal.commit;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.script.lock.StoredLocks;
import io.github.redistx.testing.ChildJvm;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Loopback;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.core.io.ClassPathResource;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.connection.stream.RecordId;
import org.springframework.data.redis.connection.stream.StreamRecords;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * An instance of the released library, in a JVM of its own, on the same Redis and
 * database.
 */
@Tag("released")
@Tag("slow")
class ReleasedVersionTests {

	private static final int THREADS = 6;

	private static final int INCREMENTS = 60;

	private static final String LOCKS = "redis-tx:v1:locks";

	private final RedisServer server = RedisServer.start();

	private final Database database = Databases.h2Server();

	@BeforeEach
	void createTables() {
		new JdbcTemplate(this.database.dataSource()).execute("create table orders (id int)");
		new ResourceDatabasePopulator(new ClassPathResource("io/github/redistx/jdbc/schema-v1-h2.sql"))
			.execute(this.database.dataSource());
	}

	@AfterEach
	void stopRedis() {
		this.server.close();
	}

	private ChildJvm released(int port, String task) {
		ChildJvm child = ChildJvm.startReleased(Released.class, String.valueOf(port), this.database.url(), task);
		assertThat(child.awaitLine("running on")).endsWith(".jar");
		return child;
	}

	@Test
	void bothWaitForEachOthersLocks() {
		try (ChildJvm child = released(this.server.port(), "count");
				TestApplication app = new TestApplication(this.server.connectionFactory(),
						ReleasedVersionTests::bePatient)) {
			count(app, new Orders(app, this.database));
			child.awaitLine("done");
		}
		int total = 2 * THREADS * INCREMENTS;
		assertThat(this.server.admin().lrange("seen", 0, -1))
			.isEqualTo(IntStream.rangeClosed(1, total).mapToObj(String::valueOf).toList());
		assertThat(this.server.admin().hvals("fields")).hasSize(THREADS).containsOnly(String.valueOf(2 * INCREMENTS));
	}

	@Test
	void eachIsRefusedWhatTheOtherHoldsAndSharesTheRest() {
		try (ChildJvm child = released(this.server.port(), "obey");
				TestApplication app = new TestApplication(this.server.connectionFactory(), (settings) -> {
					bePatient(settings);
					settings.setLockTimeout(Duration.ZERO);
				})) {
			// The first request of a process sweeps the table, and so takes no shortcut.
			app.commit(() -> app.redis.delete("warm-up"));
			String field = "f".repeat(50);
			app.commit(() -> {
				run(app, "INCR mine");
				run(app, "HINCRBY hash " + field + " 1");
				assertThat(
						Stream.of("INCR mine", "HINCRBY hash " + field + " 1", "HINCRBY hash theirs 1", "INCR theirs")
							.map((line) -> tell(child, line)))
					.containsExactly("refused", "refused", "done", "done");
			});
			for (String line : List.of("INCR theirs", "SET theirs 5", "HINCRBY hash theirs 1", "DEL hash")) {
				assertThatExceptionOfType(CannotAcquireLockException.class).as(line)
					.isThrownBy(() -> app.commit(() -> run(app, line)));
			}
			assertThat(tell(child, "commit")).isEqualTo("done");
		}
		assertThat(this.server.admin().hvals("hash")).containsExactly("1", "1");
		assertThat(this.server.admin().exists(LOCKS)).isZero();
	}

	@Test
	void aCycleThroughItAndASleeperIsFound() {
		try (ChildJvm child = released(this.server.port(), "obey patiently");
				TestApplication app = new TestApplication(this.server.connectionFactory(),
						ReleasedVersionTests::bePatient)) {
			assertThat(tell(child, "INCR hot")).isEqualTo("done");
			CompletableFuture<Void> first = CompletableFuture.runAsync(() -> app.commit(() -> {
				run(app, "INCR first");
				run(app, "INCR hot");
			}));
			StoredLocks stored = new StoredLocks(this.server, LOCKS);
			Polling.patiently().until(() -> stored.waiters("hot") == 1);
			assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> app.commit(() -> {
				run(app, "INCR sleeper");
				child.send("INCR sleeper");
				Polling.patiently().until(() -> stored.waiters("sleeper") == 1);
				run(app, "INCR hot");
			})).withMessageContaining("deadlock");
			assertThat(tell(child, "commit")).isEqualTo("done");
			first.join();
		}
		assertThat(this.server.admin().get("hot")).isEqualTo("2");
		assertThat(this.server.admin().get("sleeper")).isEqualTo("1");
	}

	private static void run(TestApplication app, String line) {
		String[] words = line.split(" ", -1);
		switch (words[0]) {
			case "INCR" -> app.redis.opsForValue().increment(words[1]);
			case "HINCRBY" -> app.redis.opsForHash().increment(words[1], words[2], Long.parseLong(words[3]));
			case "SET" -> app.redis.opsForValue().set(words[1], words[2]);
			default -> app.redis.delete(words[1]);
		}
	}

	private static String tell(ChildJvm child, String line) {
		child.send(line);
		String answer = child.awaitLine(line + ": ");
		return answer.substring(answer.lastIndexOf(' ') + 1);
	}

	private static void bePatient(RedisTransactionSettings settings) {
		settings.setLease(Duration.ofMinutes(15));
		settings.setLockTimeout(Duration.ofSeconds(50));
	}

	@Test
	void whatItHasDecidedAndLockedIsFinishedAndSwept() {
		this.server.admin().rpush("big", Collections.nCopies(2000, "x").toArray(String[]::new));
		try (TcpProxy proxy = TcpProxy.to(this.server)) {
			Fault beforeApply = proxy.onRequestContaining(":applied").stall(Moment.BEFORE_REQUEST);
			try (ChildJvm child = released(proxy.port(), "order")) {
				beforeApply.await();
				child.kill();
			}
			assertThat(this.server.admin().pttl(LOCKS)).isPositive();
			try (TestApplication app = new TestApplication(this.server.connectionFactory())) {
				assertThat(new Orders(app, this.database).count()).isOne();
				app.manager.start();
				assertOrderIsApplied();
			}
		}
	}

	@Test
	void whatItHasDecidedGoesBeforeALaterWriteToAnEmptiedRedis() {
		try (TcpProxy proxy = TcpProxy.to(this.server);
				TestApplication app = new TestApplication(this.server.connectionFactory(),
						(settings) -> settings.setLease(Duration.ofMinutes(15)))) {
			Orders orders = new Orders(app, this.database);
			orders.place(() -> app.redis.opsForValue().set("identified", "x"));
			Fault beforeApply = proxy.onRequestContaining(":applied").stall(Moment.BEFORE_REQUEST);
			try (ChildJvm child = released(proxy.port(), "order")) {
				beforeApply.await();
				child.kill();
			}
			this.server.flush();

			orders.place(() -> app.redis.opsForList().rightPush("big", "newer"));

			assertThat(this.server.admin().lrange("big", 0, -1)).containsExactly("new", "newer");
		}
	}

	@Test
	void itFinishesWhatThisOneHasDecidedAndLocked() {
		this.server.admin().rpush("big", Collections.nCopies(2000, "x").toArray(String[]::new));
		try (TcpProxy proxy = TcpProxy.to(this.server);
				TestApplication app = new TestApplication(this.server.connectionFactory(proxy),
						(settings) -> settings.setResolveTimeout(Duration.ofMillis(100)))) {
			Orders orders = new Orders(app, this.database);
			orders.place(() -> app.redis.opsForValue().set("identified", "x"));
			proxy.onRequestContaining("1234567-1")
				.run(() -> proxy.onRequestContaining("1234567-1").cutAndRefuse(Moment.BEFORE_REQUEST));
			orders.place(() -> order(app));
		}
		assertThat(this.server.admin().exists("events", LOCKS)).isOne();
		try (ChildJvm child = released(this.server.port(), "recover")) {
			assertOrderIsApplied();
			assertThat(child.isAlive()).isTrue();
		}
	}

	private void assertOrderIsApplied() {
		Polling.patiently().until(() -> this.server.admin().exists("events") == 1);
		assertThat(this.server.admin().xlen("events")).isEqualTo(2);
		assertThat(this.server.admin().lrange("big", 0, -1)).containsExactly("new");
		assertThat(this.server.admin().exists(LOCKS)).isZero();
	}

	/** Each thread holds a field as it waits, and every third transaction has SQL. */
	private static void count(TestApplication app, Orders orders) {
		IntStream.range(0, THREADS).mapToObj((thread) -> CompletableFuture.runAsync(() -> {
			Runnable work = () -> {
				app.redis.opsForHash().increment("fields", "thread" + thread, 1);
				app.redis.opsForList().rightPush("seen", String.valueOf(app.redis.opsForValue().increment("count")));
			};
			for (int i = 0; i < INCREMENTS; i += 3) {
				app.commit(work);
				app.commit(work);
				orders.place(work);
			}
		}, (task) -> new Thread(task).start())).toList().forEach(CompletableFuture::join);
	}

	/** Runs the lines of its input in one transaction, until it is told to commit. */
	private static void obey(TestApplication app) {
		Scanner input = new Scanner(System.in, StandardCharsets.UTF_8);
		app.commit(() -> {
			for (String line = input.nextLine(); !line.equals("commit"); line = input.nextLine()) {
				try {
					run(app, line);
					System.out.println(line + ": done");
				}
				catch (CannotAcquireLockException ex) {
					System.out.println(line + ": refused");
				}
			}
		});
		System.out.println("commit: done");
	}

	private static void order(TestApplication app) {
		List.of("1234567-1", "1234567-2")
			.forEach((id) -> app.redis.opsForStream()
				.add(StreamRecords.string(Map.of("kind", "placed")).withStreamKey("events").withId(RecordId.of(id))));
		app.redis.delete("big");
		app.redis.opsForList().rightPush("big", "new");
	}

	static final class Released {

		public static void main(String[] args) throws IOException {
			LettuceConnectionFactory factory = new LettuceConnectionFactory(Loopback.HOST, Integer.parseInt(args[0]));
			factory.start();
			TestApplication app = new TestApplication(factory, (settings) -> {
				if (args[2].equals("count") || args[2].startsWith("obey")) {
					bePatient(settings);
				}
				if (args[2].equals("obey")) {
					settings.setLockTimeout(Duration.ZERO);
				}
			});
			Orders orders = new Orders(app, new Database(args[1], "sa", ""));
			app.manager.start();
			app.commit(() -> app.redis.delete("warm-up"));
			System.out.println(
					"running on " + RedisTransactionManager.class.getProtectionDomain().getCodeSource().getLocation());
			if (args[2].equals("count")) {
				count(app, orders);
			}
			else if (args[2].startsWith("obey")) {
				obey(app);
			}
			else if (args[2].equals("order")) {
				orders.place(() -> order(app));
			}
			System.out.println("done");
			System.in.read();
		}

	}

}
