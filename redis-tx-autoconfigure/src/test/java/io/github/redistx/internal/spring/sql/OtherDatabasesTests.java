package io.github.redistx.internal.spring.sql;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.Supplier;

import javax.sql.DataSource;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.autoconfigure.CapturedLog;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.core.NestedRuntimeException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DelegatingDataSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

/** Oracle, SQL Server and unknown databases, as far as H2 can stand in for them. */
@Timeout(120)
class OtherDatabasesTests {

	@RegisterExtension
	static final Stage stage = new Stage(Databases::h2Server);

	@ParameterizedTest(name = "{1} in the mode {0}")
	@CsvSource({ "Oracle, Oracle", "Oracle, H2", "MSSQLServer, Microsoft SQL Server", "MSSQLServer, H2" })
	void theTableIsCreatedAndARecordIsRecovered(String mode, String product) {
		Database database = inMode(mode);
		Shop first = stage.jdbc().on(database).through((pool) -> posingAs(product, pool)).impatient().idle().open();
		stage.strand(first, () -> first.place(1));
		first.close();
		stage.server().flush();
		stage.proxy().heal();

		Shop second = stage.jdbc().on(database).through((pool) -> posingAs(product, pool)).open();
		Stage.eventually(() -> assertThat(Records.statesIn(database, "redis_tx_decision")).isEmpty());
		assertThat(stage.list()).containsExactly(1L);
		Records records = new Records(second);
		records.commit("one");
		assertThat(records.decidedNow()).containsExactly("one");
		assertThat(records.log.settleAbandoned("one")).isTrue();
		assertThat(records.log.settleAbandoned("other")).isFalse();
	}

	@Test
	void whereEmptyIsNullACommitThatNeverArrivesWritesNeitherStore() {
		Database database = inMode("Oracle");
		TcpProxy wire = stage.closeLater(TcpProxy.to(database));
		Shop shop = stage.jdbc().on(database.through(wire)).connections(1).idle().open();
		shop.commitOrder(1);
		Stage.eventually(() -> assertThat(Records.statesIn(database, "redis_tx_decision")).isEmpty());
		Stage.eventually(() -> assertThat(shop.pool.getHikariPoolMXBean().getActiveConnections()).isZero());
		shop.pool.setMaximumPoolSize(2);
		shop.cutNextCommit(wire, Moment.BEFORE_REQUEST);
		assertThatExceptionOfType(NestedRuntimeException.class).isThrownBy(() -> shop.commitOrder(2));
		assertThat(new JdbcTemplate(database.dataSource()).queryForList("select id from orders")).hasSize(1);
		assertThat(stage.list()).containsExactly(1L);
		stage.assertNoLocks();
	}

	@Test
	void anUnknownDatabaseWithoutLockingClausesWorksWithAWarning() {
		stage.jdbc().open().close();
		Shop shop = stage.jdbc().through((pool) -> posingAs("Simple", pool)).idle().open();
		Records records = new Records(shop);
		records.commit("one");
		try (CapturedLog log = CapturedLog.warnings()) {
			assertThat(records.decidedNow()).containsExactly("one");
			assertThat(log.lines()).isEmpty();
			shop.tap.listen((event) -> {
				if (event.contains("for update")) {
					throw new SQLException("Syntax error", "42000");
				}
			});
			assertThat(records.decidedNow()).containsExactly("one");
			assertThat(records.log.find("one")).isNotNull();
			assertThat(log.lines()).singleElement().asString().contains("replica");
		}
	}

	@Test
	void aRecordIsDeliveredAfterAFailoverHasChangedTheDriversUrl() {
		AtomicReference<String> url = new AtomicReference<>("jdbc:h2:tcp://first/shop");
		Shop shop = stage.jdbc().through((pool) -> answering("getURL", url::get, pool)).impatient().eager().open();
		stage.strand(shop, () -> shop.place(1));
		url.set("jdbc:h2:tcp://second/shop");
		stage.server().flush();
		stage.proxy().heal();
		stage.awaitTidy();
		shop.commitOrder(2);
		stage.awaitTidy();
		stage.assertOrders(1, 2);
	}

	@ParameterizedTest
	@CsvSource({ "ORACLE, 23000, 1, true", "ORACLE, 23000, 1400, false", "SQL_SERVER, 23000, 2627, true",
			"SQL_SERVER, 23000, 515, false", "MYSQL, 23000, 1048, false", "OTHER, 23000, 1, false" })
	void aDuplicateKeyIsToldFromAMissingValue(Dialect dialect, String state, int code, boolean duplicate) {
		assertThat(dialect.isDuplicateKey(new SQLException("violation", state, code))).isEqualTo(duplicate);
	}

	@ParameterizedTest
	@ValueSource(strings = { "", "a b", "a;drop table orders", "a.b.c", "\"a\"", "a--", "1a", "a.", "a\n" })
	void aTableNameThatIsNoPlainIdentifierIsRefused(String name) {
		assertThatIllegalArgumentException().isThrownBy(() -> new RedisTransactionSettings().getJdbc().setTable(name))
			.withMessageContaining("redis.tx.jdbc.table");
	}

	private static Database inMode(String mode) {
		Database database = stage.newDatabase();
		new JdbcTemplate(database.dataSource()).execute("set mode " + mode);
		return database;
	}

	private static DataSource posingAs(String product, DataSource h2) {
		return answering("getDatabaseProductName", () -> product, h2);
	}

	private static DataSource answering(String question, Supplier<String> instead, DataSource h2) {
		return new DelegatingDataSource(h2) {
			@Override
			public Connection getConnection() throws SQLException {
				return changed(Connection.class, super.getConnection(),
						(method, result) -> (result instanceof DatabaseMetaData real) ? changed(DatabaseMetaData.class,
								real, (asked, answer) -> asked.equals(question) ? instead.get() : answer) : result);
			}
		};
	}

	private static <T> T changed(Class<T> type, T real, BiFunction<String, Object, Object> change) {
		return type
			.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] { type }, (proxy, method, args) -> {
				try {
					return change.apply(method.getName(), method.invoke(real, args));
				}
				catch (InvocationTargetException ex) {
					throw ex.getCause();
				}
			}));
	}

}
