package io.github.redistx.internal.commit.script;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.IntStream;

import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Detour;
import io.github.redistx.internal.commit.Orders;
import io.github.redistx.internal.commit.script.lock.StoredLocks;
import io.github.redistx.internal.transport.LibraryKeys;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.jdbc.core.JdbcTemplate;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static io.github.redistx.internal.commit.Eventually.inBackground;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Lists in different slots of a Cluster have one order. */
@Timeout(120)
class ClusterOrderTests {

	private final RedisCluster cluster = RedisCluster.shared();

	/** One on each node, in the order of their slots. */
	private final List<String> keys = this.cluster.primaries()
		.stream()
		.map((node) -> this.cluster.keyOn(node, "list"))
		.sorted(Comparator.comparing(RedisCluster::slotOf))
		.toList();

	private final Database database = Databases.h2();

	private final Deque<AutoCloseable> resources = new ArrayDeque<>();

	private final TestApplication app = open(this.cluster.connectionFactory());

	@BeforeEach
	void emptyBothStores() {
		this.cluster.flush();
		new JdbcTemplate(this.database.dataSource()).execute("create table orders (id int)");
	}

	@AfterEach
	void close() throws Exception {
		while (!this.resources.isEmpty()) {
			this.resources.pop().close();
		}
	}

	@ParameterizedTest(name = "with SQL: {0}, one node's clock ahead: {1}")
	@CsvSource({ "false, false", "true, false", "false, true" })
	void racingPushesToTwoListsAgreeOnWhoWasFirst(boolean withSql, boolean skewed) {
		if (skewed) {
			locksBeside(this.keys.get(1)).advanceClock(Duration.ofMinutes(10));
		}
		TestApplication other = open(this.cluster.connectionFactory());
		IntStream.range(0, 6).mapToObj((thread) -> {
			TestApplication instance = (thread % 2 == 0) ? this.app : other;
			Consumer<Runnable> transaction = withSql ? new Orders(instance, this.database)::place : instance::commit;
			return inBackground(() -> IntStream.range(0, 25)
				.forEach((i) -> transaction.accept(() -> push(instance, thread + "." + i, 0, 1))));
		}).toList().forEach(CompletableFuture::join);

		eventually().untilAsserted(() -> assertThat(list(0)).hasSize(150).isEqualTo(list(1)));
	}

	@Test
	void aTransactionThatWaitsForALockHoldsNoPlaceThatTheHolderWouldWaitBehind() {
		String counter = this.keys.get(2);
		List<CompletableFuture<Void>> waiter = new ArrayList<>();

		this.app.commit(() -> {
			this.app.redis.opsForValue().increment(counter);
			push(this.app, "holder", 0);
			waiter.add(inBackground(() -> this.app.commit(() -> {
				push(this.app, "waiter", 0);
				this.app.redis.opsForValue().set(counter, "7");
			})));
			eventually().until(
					() -> this.cluster.ownerOf(counter).admin().hexists(locksBeside(counter).table(), "q" + counter));
		});

		assertThat(list(0)).startsWith("holder");
		waiter.get(0).join();
		assertThat(list(0)).containsExactly("holder", "waiter");
	}

	@Test
	void aPositionFromANodeWhoseClockIsAheadStillComesBeforeTheNextWriteElsewhere() {
		locksBeside(this.keys.get(2)).advanceClock(Duration.ofMinutes(10));
		List<Long> positions = new ArrayList<>();
		JdbcTemplate jdbc = new JdbcTemplate(this.database.dataSource());
		Orders orders = startWithSql();
		// This keeps the records.
		jdbc.execute("alter table redis_tx_decision add constraint unfinished check (state = 'DECIDED')");

		orders.place(() -> List.of(0, 2).forEach((i) -> this.app.redis.opsForValue().set(this.keys.get(i), "first")));
		orders.place(() -> this.app.redis.opsForValue().set(this.keys.get(0), "second"));

		jdbc.queryForList("select reason from redis_tx_decision order by id", String.class)
			.forEach((note) -> positions.add(Long.valueOf(note.split(" ", -1)[1])));
		assertThat(positions).hasSize(2).isSorted();
	}

	@Test
	void messagesFollowOneAnotherWhateverTheSlotsOfTheirWrites() {
		List<String> heard = new CopyOnWriteArrayList<>();
		RedisConnection subscriber = this.app.factory.getConnection();
		this.resources.push(subscriber);
		subscriber.subscribe((message, pattern) -> heard.add(new String(message.getBody(), UTF_8)),
				"news".getBytes(UTF_8));
		Orders orders = startWithSql();
		strand(2, (dead) -> {
			push(dead, "1", 2);
			dead.redis.convertAndSend("news", "1");
		});

		orders.place(() -> {
			push(this.app, "2", 1);
			this.app.redis.convertAndSend("news", "2");
		});

		eventually().untilAsserted(() -> assertThat(heard).containsExactly("1", "2"));
		assertThat(list(2)).containsExactly("1");
	}

	@Test
	void oneNodeThatComesBackEmptyGetsTheOlderRecordFirst() {
		Orders orders = startWithSql();
		List.of(0, 2).forEach((i) -> orders.place(() -> push(this.app, "before", i)));
		eventually().until(() -> records() == 0);
		strand(2, (dead) -> push(dead, "old", 2));
		this.cluster.ownerOf(this.keys.get(2)).flush();

		orders.place(() -> push(this.app, "new", 2));

		assertThat(list(2)).containsExactly("old", "new");
	}

	@Test
	void aDecisionWithoutSqlThatArrivesAfterItsOwnerWasTakenForDeadIsRefused() {
		RedisServer node = this.cluster.ownerOf(new LibraryKeys("", () -> true).of(0, "lanes").text());
		TcpProxy proxy = closeLater(TcpProxy.to(node));
		TestApplication slow = open(closeLater(new Detour(node.port(), proxy.port())).factory);
		slow.commit(() -> push(slow, "before", 1, 2));
		eventually().until(() -> this.app.redis.keys("*decisions*").isEmpty());
		Fault decision = proxy.onRequestContaining("position ").stall(Moment.BEFORE_REQUEST);
		CompletableFuture<Void> late = inBackground(() -> slow.commit(() -> push(slow, "late", 1, 2)));
		decision.await();
		locksBeside(this.keys.get(1)).age(Duration.ofHours(1));

		this.app.commit(() -> push(this.app, "next", 1));
		decision.release();

		assertThatThrownBy(late::join).hasCauseInstanceOf(ConcurrencyFailureException.class)
			.hasMessageContaining("redis.tx.lease");
		assertThat(list(1)).containsExactly("before", "next");
		assertThat(list(2)).containsExactly("before");
	}

	private Orders startWithSql() {
		Orders orders = new Orders(this.app, this.database);
		this.app.manager.start();
		return orders;
	}

	/**
	 * Commits in SQL, from an instance that then cannot reach a list's node, and stops.
	 */
	private void strand(int list, Consumer<TestApplication> work) {
		RedisServer node = this.cluster.ownerOf(this.keys.get(list));
		try (TcpProxy proxy = TcpProxy.to(node);
				Detour detour = new Detour(node.port(), proxy.port());
				TestApplication dead = new TestApplication(detour.factory, (settings) -> {
					settings.setLease(Duration.ofMinutes(15));
					settings.setResolveTimeout(Duration.ofMillis(100));
				})) {
			Fault apply = proxy.onRequestContaining(":applied").cutAndRefuse(Moment.BEFORE_REQUEST);
			new Orders(dead, this.database).place(() -> work.accept(dead));
			assertThat(apply.hasStruck()).isTrue();
		}
	}

	private int records() {
		return new JdbcTemplate(this.database.dataSource()).queryForObject("select count(*) from redis_tx_decision",
				Integer.class);
	}

	/** No round of recovery runs during a test. */
	private TestApplication open(LettuceConnectionFactory factory) {
		this.resources.push(factory::destroy);
		return closeLater(new TestApplication(factory, (settings) -> settings.setLease(Duration.ofMinutes(15))));
	}

	private <T extends AutoCloseable> T closeLater(T resource) {
		this.resources.push(resource);
		return resource;
	}

	private StoredLocks locksBeside(String key) {
		return new StoredLocks(this.cluster.ownerOf(key),
				new LibraryKeys("", () -> true).of(RedisCluster.slotOf(key), "locks").text());
	}

	private void push(TestApplication instance, String value, int... lists) {
		IntStream.of(lists).forEach((i) -> instance.redis.opsForList().rightPush(this.keys.get(i), value));
	}

	private List<String> list(int index) {
		return this.app.redis.opsForList().range(this.keys.get(index), 0, -1);
	}

}
