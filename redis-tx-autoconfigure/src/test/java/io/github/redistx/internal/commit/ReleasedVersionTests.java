package io.github.redistx.internal.commit;

import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.TestApplication;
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
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.connection.stream.RecordId;
import org.springframework.data.redis.connection.stream.StreamRecords;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * An instance of the released library, in a JVM of its own, on the same Redis and
 * database.
 */
@Tag("released")
@Tag("slow")
class ReleasedVersionTests {

	private static final int INCREMENTS = 300;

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
				TestApplication app = new TestApplication(this.server.connectionFactory())) {
			count(app);
			child.awaitLine("done");
		}
		assertThat(this.server.admin().lrange("seen", 0, -1))
			.isEqualTo(IntStream.rangeClosed(1, 2 * INCREMENTS).mapToObj(String::valueOf).toList());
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
			proxy.onRequestContaining("1-1")
				.run(() -> proxy.onRequestContaining("1-1").cutAndRefuse(Moment.BEFORE_REQUEST));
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

	private static void count(TestApplication app) {
		for (int i = 0; i < INCREMENTS; i++) {
			app.commit(() -> app.redis.opsForList()
				.rightPush("seen", String.valueOf(app.redis.opsForValue().increment("count"))));
		}
	}

	private static void order(TestApplication app) {
		List.of("1-1", "1-2")
			.forEach((id) -> app.redis.opsForStream()
				.add(StreamRecords.string(Map.of("kind", "placed")).withStreamKey("events").withId(RecordId.of(id))));
		app.redis.delete("big");
		app.redis.opsForList().rightPush("big", "new");
	}

	static final class Released {

		public static void main(String[] args) throws IOException {
			LettuceConnectionFactory factory = new LettuceConnectionFactory(Loopback.HOST, Integer.parseInt(args[0]));
			factory.start();
			TestApplication app = new TestApplication(factory);
			Orders orders = new Orders(app, new Database(args[1], "sa", ""));
			app.manager.start();
			app.commit(() -> app.redis.delete("warm-up"));
			System.out.println(
					"running on " + RedisTransactionManager.class.getProtectionDomain().getCodeSource().getLocation());
			if (args[2].equals("count")) {
				count(app);
			}
			else if (args[2].equals("order")) {
				orders.place(() -> order(app));
			}
			System.out.println("done");
			System.in.read();
		}

	}

}
