package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.LongStream;

import io.github.redistx.internal.commit.script.lock.StoredLocks;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import jakarta.persistence.EntityManagerFactory;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.orm.jpa.vendor.HibernateJpaVendorAdapter;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;

/**
 * A database and a Redis, both empty for each test, as an outsider sees them. A test gets
 * it as a parameter.
 */
final class Stage
		implements BeforeAllCallback, BeforeEachCallback, AfterEachCallback, AfterAllCallback, ParameterResolver {

	private final Deque<AutoCloseable> resources = new ArrayDeque<>();

	private final Supplier<Database> databases;

	/** The JPA shops come one at a time, and share a factory that is slow to build. */
	private final Tap jpaTap = new Tap();

	private EntityManagerFactory entityManagerFactory;

	private Database database;

	private SingleConnectionDataSource outsider;

	private RedisServer server;

	private TcpProxy proxy;

	Stage(Supplier<Database> databases) {
		this.databases = databases;
	}

	Plan jpa() {
		return new Plan(this, true);
	}

	Plan jdbc() {
		return new Plan(this, false);
	}

	Database database() {
		return this.database;
	}

	/** Another one of the same kind, with the orders table alone. */
	Database newDatabase() {
		Database created = this.databases.get();
		JdbcTemplate jdbc = new JdbcTemplate(created.dataSource());
		jdbc.execute("create table orders (id bigint primary key, note varchar(20))");
		if (created.url().startsWith("jdbc:h2:")) {
			// By itself, H2 gives up on a lock after two seconds.
			jdbc.execute("set default_lock_timeout 30000");
		}
		return created;
	}

	JdbcTemplate sql() {
		return new JdbcTemplate(this.outsider);
	}

	RedisServer server() {
		return this.server;
	}

	io.lettuce.core.api.sync.RedisCommands<String, String> redis() {
		return this.server.admin();
	}

	/** What stands between the shops and Redis. */
	TcpProxy proxy() {
		return this.proxy;
	}

	void takeRedisAway() {
		this.proxy.refuseConnections();
		this.proxy.cutConnections();
	}

	/**
	 * Commits in SQL, and takes Redis away before it can follow. That is done as the
	 * COMMIT is sent, since recovery may deliver the record as soon as it is visible.
	 */
	void strand(Shop shop, Runnable work) {
		shop.tap.once(Tap.BEFORE_COMMIT, this::takeRedisAway);
		shop.commit(work);
	}

	/**
	 * Runs a transaction up to its SQL COMMIT. It goes on when the result is completed,
	 * or else when the test ends.
	 */
	CompletableFuture<Void> prepare(Shop shop, Runnable work) {
		CompletableFuture<Void> prepared = new CompletableFuture<>();
		CompletableFuture<Void> proceed = new CompletableFuture<>();
		CompletableFuture<Void> transaction = inBackground(() -> {
			shop.tap.once(Tap.BEFORE_COMMIT, () -> {
				prepared.complete(null);
				proceed.join();
			});
			shop.commit(work);
		});
		closeLater(() -> {
			proceed.complete(null);
			transaction.join();
		});
		CompletableFuture.anyOf(prepared, transaction).join();
		return proceed;
	}

	List<String> records() {
		return sql().queryForList("select state from redis_tx_decision order by created", String.class);
	}

	List<Long> rows() {
		return sql().queryForList("select id from orders order by id", Long.class);
	}

	List<Long> list() {
		return redis().lrange("orders", 0, -1).stream().map(Long::valueOf).toList();
	}

	/** Checks that both stores have just these orders. */
	void assertOrders(long... ids) {
		List<Long> expected = LongStream.of(ids).boxed().toList();
		assertThat(rows()).as("rows").containsExactlyInAnyOrderElementsOf(expected);
		assertThat(list()).as("list").isEqualTo(expected);
	}

	StoredLocks locks() {
		return new StoredLocks(this.server, "redis-tx:v1:locks");
	}

	void assertNoLocks() {
		assertThat(redis().keys("redis-tx:v1:locks")).isEmpty();
	}

	/** Waits until no record, marker or lock is left. */
	void awaitTidy() {
		eventually(() -> {
			assertThat(records()).isEmpty();
			assertThat(redis().keys("redis-tx:*")).filteredOn((key) -> !key.contains(":lanes"))
				.isSubsetOf("redis-tx:v1:identity");
		});
	}

	static void eventually(ThrowingRunnable assertion) {
		// Shorter than the leases and lock time-outs that a test must not sit out.
		Polling.patiently().atMost(Duration.ofSeconds(40)).pollInterval(Duration.ofMillis(10)).untilAsserted(assertion);
	}

	/**
	 * Runs a transaction that reads the table on a second connection. The library waits
	 * two seconds for that, and after a longer pause tells its caller to try again.
	 */
	static void despitePauses(Runnable transaction) {
		Polling.patiently()
			.ignoreExceptionsMatching((ex) -> String.valueOf(ex.getMessage()).contains("on a second connection"))
			.until(() -> {
				transaction.run();
				return true;
			});
	}

	/** Something for threads to wait at, which opens when the test ends at the latest. */
	CompletableFuture<Void> gate() {
		CompletableFuture<Void> gate = new CompletableFuture<>();
		closeLater(() -> gate.complete(null));
		return gate;
	}

	static void awaitArrival(CompletableFuture<Void> gate) {
		eventually(() -> assertThat(gate.getNumberOfDependents()).isPositive());
	}

	<T extends AutoCloseable> T closeLater(T resource) {
		this.resources.push(resource);
		return resource;
	}

	Tap jpaTap() {
		return this.jpaTap;
	}

	EntityManagerFactory entityManagerFactory() {
		if (this.entityManagerFactory == null) {
			LocalContainerEntityManagerFactoryBean bean = new LocalContainerEntityManagerFactoryBean();
			bean.setDataSource(this.jpaTap);
			bean.setPackagesToScan(getClass().getPackageName());
			bean.setJpaVendorAdapter(new HibernateJpaVendorAdapter());
			bean.afterPropertiesSet();
			this.entityManagerFactory = bean.getObject();
		}
		return this.entityManagerFactory;
	}

	@Override
	public void beforeAll(ExtensionContext context) {
		this.database = newDatabase();
		this.outsider = new SingleConnectionDataSource(this.database.url(), this.database.user(),
				this.database.password(), true);
		this.server = RedisServer.start();
	}

	@Override
	public void beforeEach(ExtensionContext context) {
		sql().execute("delete from orders");
		sql().execute("drop table if exists redis_tx_decision");
		this.server.flush();
		this.proxy = closeLater(TcpProxy.to(this.server));
	}

	@Override
	public void afterEach(ExtensionContext context) throws Exception {
		this.proxy.heal();
		while (!this.resources.isEmpty()) {
			this.resources.pop().close();
		}
		assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
		assertThat(TransactionSynchronizationManager.isSynchronizationActive()).isFalse();
	}

	@Override
	public void afterAll(ExtensionContext context) {
		if (this.entityManagerFactory != null) {
			this.entityManagerFactory.close();
		}
		this.outsider.destroy();
		this.server.close();
	}

	@Override
	public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
		return parameter.getParameter().getType() == Stage.class;
	}

	@Override
	public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
		return this;
	}

}
