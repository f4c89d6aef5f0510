package io.github.redistx.internal.spring.sql;

import java.sql.SQLException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;

import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.core.NestedRuntimeException;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** A SQL COMMIT whose outcome the caller is not told. */
interface LostCommitCases {

	@ParameterizedTest(name = "JPA: {0}, auto-commit: {1}")
	@CsvSource({ "true, true", "true, false", "false, true", "false, false" })
	default void redisFollowsACommitThatSucceedsAndThenThrows(boolean jpa, boolean autoCommit, Stage stage) {
		Shop shop = new Plan(stage, jpa).autoCommit(autoCommit).connections(1).idle().open();
		shop.commit(() -> shop.jdbc.execute("select 1"));
		shop.tap.failOnce(Tap.AFTER_COMMIT, "08006");
		assertThatThrownBy(() -> shop.commitOrder(1)).hasRootCauseMessage("The test has failed this call");
		stage.assertOrders(1);
		stage.awaitTidy();
	}

	@ParameterizedTest(name = "JPA: {0}, cut {1}")
	@CsvSource({ "true, BEFORE_REPLY", "false, BEFORE_REPLY", "true, BEFORE_REQUEST", "false, BEFORE_REQUEST" })
	default void redisAgreesWithTheDatabaseWhenTheConnectionIsCut(boolean jpa, Moment moment, Stage stage) {
		TcpProxy wire = stage.closeLater(TcpProxy.to(stage.database()));
		Shop shop = openThrough(wire, new Plan(stage, jpa).idle(), 2);
		shop.cutNextCommit(wire, moment);
		assertThatExceptionOfType(NestedRuntimeException.class).isThrownBy(() -> shop.commitOrder(2));
		stage.assertOrders((moment == Moment.BEFORE_REPLY) ? new long[] { 1, 2 } : new long[] { 1 });
		stage.assertNoLocks();
		// The pool may give the broken connection to the clean-up, which then falls to
		// recovery.
		stage.jdbc().open();
		stage.awaitTidy();
	}

	@Test
	@Tag("fast")
	default void redisFollowsACommitThatArrivesAfterTheConnectionIsCut(Stage stage) {
		TcpProxy wire = stage.closeLater(TcpProxy.to(stage.database()));
		Shop shop = openThrough(wire, stage.jdbc().idle(), 2);
		Queue<CompletableFuture<Void>> late = new ConcurrentLinkedQueue<>();
		shop.tap.once(Tap.BEFORE_COMMIT, () -> {
			Fault commit = wire.onRequest(1).holdBack();
			shop.tap.listen((event) -> {
				if (event.startsWith(Tap.DECIDING)) {
					late.add(inBackground(commit::deliver));
				}
			});
		});
		assertThatExceptionOfType(NestedRuntimeException.class).isThrownBy(() -> shop.commitOrder(2));
		late.remove().join();
		stage.assertOrders(1, 2);
	}

	@Test
	default void aCutConnectionThatFillsThePoolLeavesTheOutcomeToRecovery(Stage stage) {
		TcpProxy wire = stage.closeLater(TcpProxy.to(stage.database()));
		Shop shop = openThrough(wire, stage.jdbc().idle().impatient(), 1);
		shop.cutNextCommit(wire, Moment.BEFORE_REPLY);
		assertThatExceptionOfType(NestedRuntimeException.class).isThrownBy(() -> shop.commitOrder(2));
		stage.jdbc().open();
		stage.awaitTidy();
		stage.assertOrders(1, 2);
	}

	@Test
	default void recoveryFollowsALostCommitOnceTheDatabaseIsBack(Stage stage) {
		Shop shop = stage.jdbc().eager().open();
		AtomicBoolean away = new AtomicBoolean();
		shop.tap.listen((event) -> {
			if (away.get() && !event.equals(Tap.AFTER_CLOSE)) {
				throw new SQLException("The database is away", "08006");
			}
		});
		// Listeners run in order, so this COMMIT is the last thing that gets through.
		shop.tap.once(Tap.BEFORE_COMMIT, () -> away.set(true));
		assertThatThrownBy(() -> shop.commitOrder(1)).hasRootCauseMessage("The database is away");
		assertThat(stage.list()).isEmpty();
		away.set(false);
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	/** With one connection that has committed before, a COMMIT is the next request. */
	private static Shop openThrough(TcpProxy wire, Plan plan, int connections) {
		Shop shop = plan.on(plan.database.through(wire)).connections(1).open();
		shop.commitOrder(1);
		plan.stage.awaitTidy();
		// While the clean-up has the connection, a larger pool would open a second one.
		Stage.eventually(() -> assertThat(shop.pool.getHikariPoolMXBean().getActiveConnections()).isZero());
		shop.pool.setMaximumPoolSize(connections);
		return shop;
	}

}
