package io.github.redistx.internal.spring.sql;

import java.time.Duration;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionException;
import org.springframework.transaction.annotation.Propagation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Spring Data's chain of managers, with {@code jdbc.enabled} on and off. */
@SuppressWarnings("deprecation")
interface ChainCases {

	@ParameterizedTest(name = "jdbc.enabled: {0}")
	@ValueSource(booleans = { true, false })
	@Tag("fast")
	default void sqlThenRedisCommitsBothAndThenRunsTheCallbacksOnce(boolean enabled, Stage stage) {
		Shop shop = open(stage.jpa().with((settings) -> settings.setLease(Duration.ofMinutes(15))), enabled);
		Witness witness = new Witness(stage);
		shop.tap.once(Tap.AFTER_COMMIT, () -> assertThat(stage.list()).isEmpty());
		Shop.in(sqlThenRedis(shop), Propagation.REQUIRED, (status) -> {
			witness.register();
			shop.place(1);
		});
		assertThat(witness.heard).isEqualTo(Witness.COMMIT_OF_ORDER_ONE);
		stage.awaitTidy();
	}

	@ParameterizedTest(name = "jdbc.enabled: {0}")
	@ValueSource(booleans = { true, false })
	default void sqlThenRedisLeavesNothingWhenEitherFails(boolean enabled, Stage stage) {
		Shop shop = open(stage.jpa(), enabled);
		Witness witness = new Witness(stage);
		shop.tap.failOnce(Tap.BEFORE_COMMIT, "23505");
		assertThatThrownBy(() -> Shop.in(sqlThenRedis(shop), Propagation.REQUIRED, (status) -> {
			witness.register();
			shop.place(1);
		})).hasCauseInstanceOf(DataAccessException.class);
		assertThat(witness.heard).containsExactly("before commit [] []", "before completion [] []",
				"rolled back [] []");
		assertThatThrownBy(() -> Shop.in(sqlThenRedis(shop), Propagation.REQUIRED, (status) -> {
			shop.place(shop.redis.opsForValue().increment("next"));
			stage.redis().set("next", "7");
		})).hasCauseInstanceOf(OptimisticLockingFailureException.class);
		Shop.rollBack(sqlThenRedis(shop), Propagation.REQUIRED, () -> shop.place(2));
		assertThatExceptionOfType(TransactionException.class)
			.isThrownBy(() -> Shop.in(sqlThenRedis(shop), Propagation.REQUIRED, (status) -> {
				shop.place(3);
				shop.rollBack(() -> shop.place(4));
			}));
		stage.assertOrders();
		stage.assertNoLocks();
	}

	@ParameterizedTest(name = "jdbc.enabled: {0}")
	@ValueSource(booleans = { true, false })
	default void sqlThenRedisRecoversFromAnOutage(boolean enabled, Stage stage) {
		Shop shop = open(stage.jdbc().eager().impatient(), enabled);
		shop.tap.once(Tap.BEFORE_COMMIT, stage::takeRedisAway);
		Shop.in(sqlThenRedis(shop), Propagation.REQUIRED, (status) -> shop.place(1));
		assertThat(stage.records()).containsExactly("DECIDED");
		stage.proxy().heal();
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	@ParameterizedTest(name = "SQL first: {0}, jdbc.enabled: {1}")
	@CsvSource({ "true, true", "true, false", "false, true", "false, false" })
	default void aChainPropagatesToBothStores(boolean sqlFirst, boolean enabled, Stage stage) {
		Shop shop = open(stage.jdbc(), enabled);
		PlatformTransactionManager chain = sqlFirst ? sqlThenRedis(shop) : redisThenSql(shop);
		Shop.rollBack(chain, Propagation.REQUIRED, () -> {
			shop.place(9);
			Shop.in(chain, Propagation.REQUIRES_NEW, (inner) -> shop.place(1));
			Shop.in(chain, Propagation.NOT_SUPPORTED, (inner) -> shop.place(2));
			Shop.in(chain, Propagation.REQUIRED, (inner) -> shop.place(8));
		});
		stage.assertOrders(1, 2);
		Shop.in(chain, Propagation.REQUIRED, (status) -> {
			shop.place(3);
			Shop.rollBack(chain, Propagation.REQUIRES_NEW, () -> shop.place(9));
			Shop.rollBack(chain, Propagation.NESTED, () -> shop.place(8));
			Shop.rollBack(shop.sqlManager, Propagation.NESTED, () -> shop.place(7));
			Shop.in(chain, Propagation.MANDATORY, (inner) -> shop.place(4));
			stage.assertOrders(1, 2);
		});
		stage.assertOrders(1, 2, 3, 4);
	}

	@ParameterizedTest(name = "jdbc.enabled: {0}")
	@ValueSource(booleans = { true, false })
	default void redisThenSqlKeepsRedisBackWhenSqlFailsButNotTheOtherWayRound(boolean enabled, Stage stage) {
		Shop shop = open(stage.jpa(), enabled);
		Shop.in(redisThenSql(shop), Propagation.REQUIRED, (status) -> shop.place(1));
		assertThatThrownBy(() -> Shop.in(redisThenSql(shop), Propagation.REQUIRED, (status) -> shop.place(1)))
			.hasCauseInstanceOf(DataIntegrityViolationException.class);
		stage.assertOrders(1);
		assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> Shop.in(redisThenSql(shop), Propagation.REQUIRED, (status) -> {
				shop.place(2);
				stage.redis().set("orders", "text");
			}))
			.matches((ex) -> ex.getOutcomeState() == HeuristicCompletionException.STATE_MIXED);
		assertThat(stage.rows()).containsExactly(1L, 2L);
	}

	@Test
	default void aChainWithASqlManagerThatRedisDoesNotKnowIsRefused(Stage stage) {
		Shop shop = stage.jdbc().open();
		PlatformTransactionManager chain = chain(new JdbcTransactionManager(shop.tap), shop.redisManager);
		assertThatThrownBy(() -> Shop.in(chain, Propagation.REQUIRED, (status) -> shop.place(1)))
			.hasMessageContaining("joinTransactionsOf");
	}

	private static Shop open(Plan plan, boolean enabled) {
		return plan.with((settings) -> settings.getJdbc().setEnabled(enabled)).open();
	}

	private static PlatformTransactionManager sqlThenRedis(Shop shop) {
		return chain(shop.sqlManager, shop.redisManager);
	}

	private static PlatformTransactionManager redisThenSql(Shop shop) {
		return chain(shop.redisManager, shop.sqlManager);
	}

	private static PlatformTransactionManager chain(PlatformTransactionManager... managers) {
		return new org.springframework.data.transaction.ChainedTransactionManager(managers);
	}

}
