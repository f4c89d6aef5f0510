package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.CompletableFuture;

import io.github.redistx.RedisTransactionSettings.InitializeSchema;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.testing.Database;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.DataAccessException;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static java.sql.Connection.TRANSACTION_READ_COMMITTED;
import static java.sql.Connection.TRANSACTION_SERIALIZABLE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/** What the decision table answers, and what it is called. */
interface TableCases {

	@Test
	default void aFinishedRecordThatAStandbyStillHasIsNotAppliedAgain(Stage stage) {
		Database standby = stage.newDatabase();
		stage.jdbc().on(standby).open().close();
		Shop first = stage.jdbc().impatient().idle().open();
		stage.strand(first, () -> first.place(1));
		Records.copy(stage.database(), standby);
		first.close();
		stage.proxy().heal();
		Shop second = stage.jdbc().open();
		stage.awaitTidy();
		second.close();

		Shop shop = stage.jdbc().build();
		shop.tap.reset(new LaggingProxy(shop.pool, standby.dataSource()));
		shop.redisManager.start();
		Stage.eventually(() -> assertThat(shop.backlog).containsExactly(0, 0));
		stage.assertOrders(1);
	}

	@Test
	default void aRecordThatAStandbyLacksIsFound(Stage stage) {
		Database standby = stage.newDatabase();
		stage.jdbc().on(standby).open().close();
		Shop shop = stage.jdbc().connections(1).idle().open();
		shop.tap.reset(new LaggingProxy(shop.pool, standby.dataSource()));
		Records records = new Records(shop);
		records.commit("one");
		Runnable reads = () -> {
			assertThat(records.log.find("one")).isNotNull();
			assertThat(records.decidedNow()).containsExactly("one");
		};
		reads.run();
		records.during(TRANSACTION_READ_COMMITTED, reads);
		records.afterEnd(TRANSACTION_SERIALIZABLE, () -> {
			reads.run();
			assertThat(records.log.settle("one")).isTrue();
			assertThat(records.log.settleAbandoned("one")).isTrue();
			assertThat(records.log.settleAbandoned("other")).isFalse();
		});
		assertThat(records.log.move(List.of("one"), Decision.State.DECIDED, Decision.State.FINISHED, "")).isOne();
		assertThat(records.log.list(Decision.State.FINISHED, 10)).singleElement().extracting(Decision::reason).isNull();
		assertThat(stage.records()).hasSize(1);
	}

	@Test
	default void readsWaitForNobodySkipNothingAndLeaveNoLock(Stage stage) throws SQLException {
		Records records = new Records(stage.jdbc().connections(1).idle().open());
		records.commit("a");
		records.commit("locked");
		Connection other = Records.inserting(stage, "uncommitted");
		try (Statement statement = other.createStatement()) {
			statement.executeUpdate("update redis_tx_decision set state = 'PARKED' where id = 'locked'");
		}
		Runnable reads = () -> {
			assertThat(records.decidedNow()).containsExactlyInAnyOrder("a", "locked");
			assertThat(records.log.find("a")).isNotNull();
			assertThat(records.log.find("locked")).isNotNull();
			assertThat(records.log.find("uncommitted")).isNull();
			assertThat(records.log.find("b")).isNull();
		};
		reads.run();
		records.afterEnd(TRANSACTION_SERIALIZABLE, reads);
		records.during(TRANSACTION_READ_COMMITTED, () -> {
			reads.run();
			inBackground(() -> {
				Records.insert(stage.sql(), "b");
				assertThat(stage.sql().update("delete from redis_tx_decision where id = 'a'")).isOne();
			}).join();
		});
	}

	@Test
	@Tag("slow")
	default void anAbandonedTransactionIsWaitedForBrieflyAndNothingPilesUp(Stage stage) throws SQLException {
		Shop shop = stage.jdbc().connections(1).idle().open();
		Records records = new Records(shop);
		Connection owner = Records.inserting(stage, "open");
		Runnable stillOpen = () -> assertThatExceptionOfType(DataAccessException.class)
			.isThrownBy(() -> records.log.settleAbandoned("open"));
		stillOpen.run();
		records.afterEnd(TRANSACTION_READ_COMMITTED, stillOpen);
		records.during(TRANSACTION_READ_COMMITTED, () -> {
			stillOpen.run();
			stillOpen.run();
			assertThat(shop.pool.getHikariPoolMXBean().getThreadsAwaitingConnection()).isOne();
		});
		owner.commit();
		Stage.despitePauses(() -> assertThat(records.log.settleAbandoned("open")).isTrue());

		Connection loser = Records.inserting(stage, "lost");
		CompletableFuture<Void> probing = new CompletableFuture<>();
		shop.tap.listen((event) -> {
			if (event.startsWith(Tap.DECIDING)) {
				probing.complete(null);
			}
		});
		CompletableFuture<Void> answer = inBackground(
				() -> Stage.despitePauses(() -> assertThat(records.log.settleAbandoned("lost")).isFalse()));
		probing.join();
		loser.rollback();
		answer.join();
	}

	@Test
	default void onlyADuplicateKeyMeansThatARecordIsCommitted(Stage stage) {
		Records records = new Records(stage.jdbc().idle().open());
		records.commit("one");
		stage.sql().execute("alter table redis_tx_decision add constraint odd check (state <> 'FINISHED')");
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(() -> records.log.settle("other"));
		assertThat(records.log.settle("one")).isTrue();
	}

	@Test
	default void aLogsNameIsThatOfItsTable(Stage stage) {
		Shop shop = stage.jdbc().connections(1).idle().open();
		Records records = new Records(shop);
		String name = records.log.name();
		shop.commit(() -> assertThat(records.store.log()).isEqualTo(records.log)
			.hasSameHashCodeAs(records.log)
			.matches((log) -> log.name().equals(name)));

		Database usual = stage.database();
		String option = usual.url().startsWith("jdbc:h2:") ? ";TRACE_LEVEL_FILE=0"
				: (usual.url().contains("?") ? "&" : "?") + "tcpKeepAlive=true";
		Plan alike = stage.jdbc().named("other").on(new Database(usual.url() + option, usual.user(), usual.password()));
		assertThat(new Records(alike.on(stage.server()).build()).log.name()).isEqualTo(name);
		assertThat(new Records(shop, "other_decisions").log.name()).isNotEqualTo(name);
		assertThat(new Records(stage.jdbc().on(stage.newDatabase()).build()).log.name()).isNotEqualTo(name);
	}

	@Test
	default void theTableMayHaveAnotherNameAndSchema(Stage stage) {
		stage.sql().execute("create schema if not exists ledger");
		stage.sql().execute("drop table if exists ledger.outcomes");
		assertThatIllegalStateException()
			.isThrownBy(() -> ledger(stage)
				.with((settings) -> settings.getJdbc().setInitializeSchema(InitializeSchema.NEVER))
				.open())
			.withMessageContaining("ledger.outcomes is missing");

		Shop shop = ledger(stage).impatient().idle().open();
		stage.strand(shop, () -> shop.place(1));
		shop.close();
		assertThat(Records.statesIn(stage.database(), "ledger.outcomes")).containsExactly("DECIDED");
		stage.proxy().heal();
		ledger(stage).open();
		Stage.eventually(() -> assertThat(Records.statesIn(stage.database(), "ledger.outcomes")).isEmpty());
		stage.assertOrders(1);
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(stage::records);
	}

	private static Plan ledger(Stage stage) {
		return stage.jdbc().with((settings) -> settings.getJdbc().setTable("ledger.outcomes"));
	}

}
