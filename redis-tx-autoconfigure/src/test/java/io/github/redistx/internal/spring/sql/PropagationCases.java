package io.github.redistx.internal.spring.sql;

import java.util.List;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.testing.Sessions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.data.redis.core.SessionCallback;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Propagation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Redis follows whatever propagation does to the SQL transaction. */
interface PropagationCases {

	/** The outer transaction places order 1 before the inner one, and 3 after it. */
	@ParameterizedTest(name = "{1}, JPA: {0}")
	@CsvSource({ "true, REQUIRED, false", "true, SUPPORTS, false", "true, MANDATORY, false", "true, REQUIRES_NEW, true",
			"false, REQUIRES_NEW, true", "false, NOT_SUPPORTED, true", "false, NESTED, false" })
	default void anInnerOrderSurvivesTheOuterRollbackInBothStoresOrNeither(boolean jpa, Propagation inner,
			boolean survives, Stage stage) {
		Shop shop = new Plan(stage, jpa).open();
		shop.rollBack(() -> {
			shop.place(1);
			Shop.in(shop.sqlManager, inner, (status) -> shop.place(2));
			shop.place(3);
		});
		stage.assertOrders(survives ? new long[] { 2 } : new long[0]);
	}

	@ParameterizedTest
	@EnumSource(names = { "REQUIRES_NEW", "NESTED" })
	default void anInnerRollbackLeavesTheOuterOrders(Propagation inner, Stage stage) {
		Shop shop = stage.jdbc().open();
		shop.commit(() -> {
			shop.place(1);
			Shop.rollBack(shop.sqlManager, inner, () -> shop.place(2));
			shop.save(3);
			assertThat(shop.push(3)).isEqualTo(2);
		});
		stage.assertOrders(1, 3);
	}

	@ParameterizedTest(name = "JPA: {0}")
	@ValueSource(booleans = { true, false })
	default void aParticipantThatFailsRollsBothStoresBack(boolean jpa, Stage stage) {
		Shop shop = new Plan(stage, jpa).open();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			shop.rollBack(() -> shop.place(2));
		}));
		stage.assertOrders();
	}

	@ParameterizedTest
	@EnumSource(names = { "SUPPORTS", "NOT_SUPPORTED", "NEVER" })
	default void withoutASqlTransactionWritesGoAtOnce(Propagation propagation, Stage stage) {
		Shop shop = stage.jdbc().open();
		Shop.rollBack(shop.sqlManager, propagation, () -> {
			shop.place(1);
			stage.assertOrders(1);
		});
	}

	@Test
	default void aSuspendedJpaTransactionTakesNoWrites(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.rollBack(() -> Shop.in(shop.sqlManager, Propagation.NOT_SUPPORTED, (status) -> shop.push(1)));
		assertThat(stage.list()).containsExactly(1L);
	}

	@Test
	default void savepointsCoverBothStores(Stage stage) {
		Shop shop = stage.jdbc().open();
		Shop.in(shop.sqlManager, Propagation.REQUIRED, (status) -> {
			Object empty = status.createSavepoint();
			shop.place(9);
			status.rollbackToSavepoint(empty);
			shop.place(1);
			Object one = status.createSavepoint();
			shop.place(2);
			Shop.in(shop.sqlManager, Propagation.NESTED, (nested) -> shop.place(3));
			status.rollbackToSavepoint(one);
			shop.place(4);
			status.rollbackToSavepoint(one);
			status.releaseSavepoint(one);
			shop.place(5);
		});
		stage.assertOrders(1, 5);
	}

	@Test
	default void theRedisManagerAloneUsesNoSql(Stage stage) {
		Shop shop = stage.jdbc().open();
		List<String> events = shop.tap.events();
		Shop.in(shop.redisManager, Propagation.REQUIRED, (status) -> shop.push(1));
		Shop.rollBack(shop.redisManager, Propagation.REQUIRED, () -> shop.push(2));
		assertThat(stage.list()).containsExactly(1L);
		assertThat(events).isEmpty();
	}

	@Test
	default void theRedisManagerInsideASqlTransactionJoinsIt(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.rollBack(() -> Shop.in(shop.redisManager, Propagation.REQUIRED, (status) -> shop.place(1)));
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(
				() -> shop.commit(() -> Shop.rollBack(shop.redisManager, Propagation.REQUIRED, () -> shop.place(2))));
		shop.commit(() -> {
			Shop.in(shop.redisManager, Propagation.MANDATORY, (status) -> shop.place(3));
			Shop.rollBack(shop.redisManager, Propagation.NESTED, () -> shop.push(4));
			stage.assertOrders();
		});
		stage.assertOrders(3);
	}

	@ParameterizedTest
	@EnumSource(names = { "REQUIRES_NEW", "NOT_SUPPORTED" })
	default void theRedisManagerCanLeaveASqlTransaction(Propagation propagation, Stage stage) {
		Shop shop = stage.jpa().open();
		shop.commit(() -> {
			shop.place(2);
			Shop.in(shop.redisManager, propagation, (status) -> shop.push(1));
			assertThat(stage.list()).containsExactly(1L);
			shop.save(1);
			shop.place(3);
		});
		stage.assertOrders(1, 2, 3);
	}

	@Test
	default void aRedisTransactionAroundSqlTransactionsCommitsLastWithoutTheWritesOfThoseThatRolledBack(Stage stage) {
		Shop shop = stage.jpa().open();
		Shop.in(shop.redisManager, Propagation.REQUIRED, (status) -> {
			shop.commitOrder(1);
			shop.rollBack(() -> shop.place(2));
			shop.commitOrder(3);
			assertThat(stage.rows()).containsExactly(1L, 3L);
			assertThat(stage.list()).isEmpty();
		});
		stage.assertOrders(1, 3);
	}

	@ParameterizedTest(name = "in a Redis transaction: {0}")
	@ValueSource(booleans = { false, true })
	default void aPartThatRollsBackInsideAPipelineLosesItsWrites(boolean inRedis, Stage stage) {
		Shop shop = stage.jdbc().open();
		Shop.in(inRedis ? shop.redisManager : shop.sqlManager, Propagation.REQUIRED,
				(status) -> assertThat(shop.redis.executePipelined(session(() -> {
					shop.place(1);
					Shop.rollBack(shop.sqlManager, Propagation.NESTED, () -> shop.place(2));
					shop.place(3);
				}))).containsExactly(1L, 2L, 2L));
		stage.assertOrders(1, 3);
	}

	@Test
	default void aPartThatRollsBackInsideAMultiBlockRollsAllBack(Stage stage) {
		Shop shop = stage.jdbc().open();
		assertThatExceptionOfType(UnexpectedRollbackException.class)
			.isThrownBy(() -> shop.commit(() -> shop.redis.execute(session(() -> {
				shop.redis.multi();
				shop.place(1);
				Shop.rollBack(shop.sqlManager, Propagation.NESTED, () -> shop.place(2));
				shop.redis.exec();
			}))));
		stage.assertOrders();
	}

	private static SessionCallback<Object> session(Runnable work) {
		return Sessions.of(() -> {
			work.run();
			return null;
		});
	}

	@Test
	default void withJdbcSwitchedOffWritesGoAtOnceAndNoTableIsNeeded(Stage stage) {
		Shop shop = stage.jdbc().with((settings) -> {
			settings.getJdbc().setEnabled(false);
			settings.getJdbc().setInitializeSchema(RedisTransactionSettings.InitializeSchema.NEVER);
		}).open();
		shop.rollBack(() -> shop.place(1));
		assertThat(stage.rows()).isEmpty();
		assertThat(stage.list()).containsExactly(1L);
	}

}
