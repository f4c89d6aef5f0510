package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;

import javax.sql.DataSource;

import com.zaxxer.hikari.HikariDataSource;
import io.github.redistx.RedisTransactionSettings.InitializeSchema;
import io.github.redistx.Tenants;
import io.github.redistx.autoconfigure.CapturedLog;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.testing.Database;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.AbstractDataSource;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/** A database or a schema for each tenant. */
interface TenantCases {

	String TABLE = "redis_tx_decision";

	@ParameterizedTest(name = "JPA: {0}, lazy and nested: {1}")
	@CsvSource({ "false, false", "true, true" })
	default void eachRecordIsRemovedFromItsOwnDatabaseWhateverTheKeyIsByThen(boolean jpa, boolean lazy, Stage stage) {
		Database other = stage.newDatabase();
		Shop shop = open(new Plan(stage, jpa).connections(1), (pool) -> {
			DataSource second = poolOfOne(stage, other);
			return lazy ? lazily(new Router(Map.of("a", pool, "b", new Router(() -> 1, Map.of(1, second)))))
					: new Router(Map.of("a", pool, "b", second));
		});
		Router.as("a", () -> shop.commit(() -> {
			shop.jdbc.update("insert into orders (id) values (1)");
			shop.push(1);
			Router.tenant.set("b");
		}));
		shop.tap.once(Tap.AFTER_COMMIT, stage.server()::flush);
		Router.as("b", () -> shop.commit(() -> {
			shop.jdbc.update("insert into orders (id) values (2)");
			shop.push(2);
			Router.tenant.remove();
		}));
		assertThat(stage.list()).endsWith(2L);
		assertThat(stage.rows()).containsExactly(1L);
		awaitTidy(stage, other, TABLE);
	}

	@Test
	default void afterACrashRecoveryVisitsEveryTarget(Stage stage) {
		Database other = stage.newDatabase();
		Function<DataSource, DataSource> router = (pool) -> new Router(Map.of("a", pool, "b", other.dataSource()));
		Shop first = open(stage.jdbc().impatient().eager(), router);
		crashIn("b", stage, first, () -> first.place(1));
		assertThat(Records.statesIn(other, TABLE)).containsExactly("DECIDED");
		open(stage.jdbc(), router);
		awaitTidy(stage, other, TABLE);
		assertThat(stage.list()).containsExactly(1L);
	}

	@Test
	default void aTargetThatIsAddedLaterGetsItsTableAndIsServed(Stage stage) {
		Router router = new Router(Map.of());
		Shop shop = open(stage.jdbc(), (pool) -> router);
		router.add("new", shop.pool);
		Router.as("new", () -> shop.commitOrder(1));
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	@Test
	default void aTransactionWithoutSqlOrTenantBehindALazyProxyCommitsRedis(Stage stage) {
		Shop shop = open(stage.jdbc(), (pool) -> lazily(new Router(Map.of("a", pool))));
		shop.commit(() -> shop.push(1));
		assertThat(stage.list()).containsExactly(1L);
	}

	@ParameterizedTest(name = "the router chooses it for reading: {0}")
	@ValueSource(booleans = { true, false })
	default void aRecordThatOnlyAReplicaStillHasIsNotAppliedAgain(boolean byRouter, Stage stage) {
		Database replica = stage.newDatabase();
		stage.jdbc().on(replica).open().close();
		Shop first = stage.jdbc().impatient().idle().open();
		crashIn(null, stage, first, () -> first.place(1));
		Records.copy(stage.database(), replica);
		stage.sql().execute("delete from redis_tx_decision");
		stage.server().flush();

		DataSource copy = byRouter ? replica.dataSource() : readOnly(stage, replica);
		Shop shop = open(stage.jdbc(),
				(pool) -> lazily(
						new Router(() -> byRouter && TransactionSynchronizationManager.isCurrentTransactionReadOnly(),
								Map.of(false, pool, true, copy))));
		assertThat(shop.backlog).containsExactly(0, 0);
		shop.commit(() -> shop.push(2));
		stage.awaitTidy();
		assertThat(stage.list()).containsExactly(2L);
	}

	@ParameterizedTest
	@ValueSource(strings = { "DECIDED", "FINISHED" })
	default void aReplicaThatPassesForATenantKeepsItsCopiesAndHasNoneApplied(String state, Stage stage) {
		Database replica = stage.newDatabase();
		stage.jdbc().on(replica).open().close();
		Shop first = stage.jdbc().impatient().idle().open();
		crashIn(null, stage, first, () -> first.place(1));
		if (state.equals("FINISHED")) {
			new Records(stage.jdbc().build()).log.move(
					stage.sql().queryForList("select id from " + TABLE, String.class), Decision.State.DECIDED,
					Decision.State.FINISHED, null);
		}
		Records.copy(stage.database(), replica);
		stage.sql().execute("delete from " + TABLE);
		stage.server().flush();

		Shop shop = open(stage.jdbc().eager(),
				(pool) -> new Router(Map.of("write", pool, "read", replica.dataSource())));
		for (int round = 0; round < 4; round++) {
			shop.backlog = null;
			Stage.eventually(() -> assertThat(shop.backlog).isNotNull());
		}

		shop.close();
		assertThat(stage.list()).isEmpty();
		assertThat(Records.statesIn(replica, TABLE)).containsExactly(state);
	}

	@Test
	@Tag("slow")
	default void aTenantThatIsDownOrLacksTheTableHoldsUpNoOther(Stage stage) {
		Database bare = stage.newDatabase();
		Database fickle = stage.newDatabase();
		stage.jdbc().on(fickle).open().close();
		Shop first = stage.jdbc().impatient().idle().open();
		crashIn(null, stage, first, () -> first.place(1));

		CompletableFuture<Void> outage = stage.gate();
		AtomicBoolean down = new AtomicBoolean();
		Plan plan = stage.jdbc()
			.eager()
			.with((settings) -> settings.getJdbc().setInitializeSchema(InitializeSchema.NEVER));
		assertThatIllegalStateException()
			.isThrownBy(() -> open(plan, (pool) -> new Router(Map.of("a", bare.dataSource()))))
			.withMessageContaining("is missing");
		Shop shop = open(plan, (pool) -> new Router(Map.of("a", pool, "bare", bare.dataSource(), "fickle",
				hanging(fickle, down, outage), "down", hanging(bare, new AtomicBoolean(true), outage))));
		stage.awaitTidy();
		stage.assertOrders(1);
		assertThatExceptionOfType(DataAccessException.class)
			.isThrownBy(() -> Router.as("bare", () -> shop.commitOrder(9)))
			.withMessageContaining("redis_tx_decision is missing");

		shop.tap.once(Tap.BEFORE_COMMIT, () -> down.set(true));
		Router.as("fickle", () -> shop.commit(() -> shop.redis.opsForValue().increment("sold")));
		Router.as("a", () -> stage.strand(shop, () -> shop.place(2)));
		stage.proxy().heal();
		Stage.eventually(() -> assertThat(stage.records()).isEmpty());
		stage.assertOrders(1, 2);
		assertThat(outage.getNumberOfDependents()).as("threads that wait").isLessThan(10);
		outage.complete(null);
		awaitTidy(stage, fickle, TABLE);
		assertThat(stage.redis().get("sold")).isEqualTo("1");
	}

	@Test
	default void aSchemaIsServedWithAWarningAndRecoveredOnceItIsListed(Stage stage) {
		String schema = "acme_" + System.nanoTime();
		stage.sql().execute("create schema " + schema);
		Tenants tenants = new Tenants() {
			@Override
			public Collection<String> schemas() {
				return List.of(schema);
			}
		};
		open(stage.jdbc(), tenants, (pool) -> pool).close();
		try (CapturedLog log = CapturedLog.warnings()) {
			Shop shop = stage.jdbc().connections(1).impatient().idle().open();
			shop.commit(() -> pushIn(shop, schema, 1));
			awaitTidy(stage, stage.database(), schema + "." + TABLE);
			assertThat(log.lines()).singleElement().asString().containsIgnoringCase(schema).contains("Tenants");
			crashIn(null, stage, shop, () -> pushIn(shop, schema, 2));
		}
		assertThat(Records.statesIn(stage.database(), schema + "." + TABLE)).containsExactly("DECIDED");
		open(stage.jdbc(), tenants, (pool) -> pool);
		awaitTidy(stage, stage.database(), schema + "." + TABLE);
		assertThat(stage.list()).containsExactly(1L, 2L);
	}

	@Test
	@Tag("slow")
	default void aRouterThatHidesItsTargetsIsServedWithAWarningAndRecoveredOnceTheyAreListed(Stage stage) {
		Database other = stage.newDatabase();
		stage.jdbc().open().close();
		stage.jdbc().on(other).open().close();
		DataSource hidden = other.dataSource();
		Function<DataSource, DataSource> router = (pool) -> new Router(Map.of()) {
			@Override
			protected DataSource determineTargetDataSource() {
				return "b".equals(Router.tenant.get()) ? hidden : super.determineTargetDataSource();
			}
		};
		try (CapturedLog log = CapturedLog.warnings()) {
			Shop shop = open(stage.jdbc().impatient(), router);
			Router.as("b", () -> shop.commitOrder(1));
			awaitTidy(stage, other, TABLE);
			assertThat(log.lines()).singleElement().asString().contains("on no list", "Tenants");
			crashIn("b", stage, shop, () -> shop.place(2));
		}
		AtomicBoolean ready = new AtomicBoolean();
		open(stage.jdbc().eager(), new Tenants() {
			@Override
			public Collection<DataSource> dataSources() {
				if (!ready.get()) {
					throw new IllegalStateException("The catalog of tenants is down");
				}
				return List.of(hidden);
			}
		}, router);
		ready.set(true);
		awaitTidy(stage, other, TABLE);
		assertThat(stage.list()).containsExactly(1L, 2L);
	}

	@Test
	@Tag("slow")
	default void aDatabaseThatRecoveryCannotReachIsNamedInAWarning(Stage stage) {
		Database other = stage.newDatabase();
		stage.jdbc().on(other).open().close();
		try (CapturedLog log = CapturedLog.warnings()) {
			Shop shop = open(stage.jdbc(), (pool) -> new AbstractDataSource() {
				@Override
				public Connection getConnection() throws SQLException {
					return ((Router.tenant.get() != null) ? other.dataSource() : pool).getConnection();
				}

				@Override
				public Connection getConnection(String user, String password) throws SQLException {
					return getConnection();
				}
			});
			Router.as("b", () -> shop.commitOrder(1));
			assertThat(stage.list()).containsExactly(1L);
			Stage.eventually(() -> assertThat(log.lines()).anyMatch((line) -> line.contains("Tenants")));
		}
	}

	private static Shop open(Plan plan, Function<DataSource, DataSource> router) {
		return open(plan, null, router);
	}

	private static Shop open(Plan plan, Tenants tenants, Function<DataSource, DataSource> router) {
		Shop shop = plan.through(router).build();
		if (tenants != null) {
			shop.redisManager.setTenants(tenants);
		}
		shop.redisManager.start();
		return shop;
	}

	/** Leaves a decided record behind. */
	private static void crashIn(String tenant, Stage stage, Shop shop, Runnable work) {
		Router.as(tenant, () -> stage.strand(shop, work));
		shop.close();
		stage.proxy().heal();
	}

	private static void pushIn(Shop shop, String schema, long id) {
		shop.jdbc.execute((ConnectionCallback<Boolean>) (connection) -> {
			switch (Dialect.of(connection)) {
				case MYSQL -> connection.setCatalog(schema);
				case H2 -> connection.setSchema(schema.toUpperCase(Locale.ROOT));
				default -> connection.setSchema(schema);
			}
			return true;
		});
		shop.push(id);
	}

	private static void awaitTidy(Stage stage, Database database, String table) {
		Stage.eventually(() -> assertThat(Records.statesIn(database, table)).isEmpty());
		stage.awaitTidy();
	}

	private static DataSource lazily(DataSource target) {
		LazyConnectionDataSourceProxy lazy = new LazyConnectionDataSourceProxy(target);
		lazy.setDefaultAutoCommit(true);
		lazy.setDefaultTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
		return lazy;
	}

	private static DataSource readOnly(Stage stage, Database database) {
		JdbcTemplate jdbc = new JdbcTemplate(database.dataSource());
		if (database.url().startsWith("jdbc:h2:")) {
			jdbc.execute("create user reader password ''; grant select on redis_tx_decision to reader");
			// Only an administrator may repeat the settings in the URL.
			return new Database(database.url().split(";", 2)[0], "reader", "").dataSource();
		}
		HikariDataSource pool = poolOfOne(stage, database);
		if (database.url().startsWith("jdbc:postgresql:")) {
			pool.setConnectionInitSql("set default_transaction_read_only = on");
		}
		else {
			pool.setReadOnly(true);
		}
		return pool;
	}

	private static HikariDataSource poolOfOne(Stage stage, Database database) {
		HikariDataSource pool = stage.closeLater(new HikariDataSource());
		pool.setDataSource(database.dataSource());
		pool.setMaximumPoolSize(1);
		return pool;
	}

	private static DataSource hanging(Database database, AtomicBoolean down, CompletableFuture<Void> outage) {
		return new DelegatingDataSource(database.dataSource()) {
			@Override
			public Connection getConnection() throws SQLException {
				if (down.get()) {
					outage.join();
				}
				return super.getConnection();
			}
		};
	}

}
