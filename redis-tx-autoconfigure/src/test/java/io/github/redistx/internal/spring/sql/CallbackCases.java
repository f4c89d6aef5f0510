package io.github.redistx.internal.spring.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

import io.github.redistx.CommitMode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.DataAccessException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Transaction callbacks and entity listeners. */
interface CallbackCases {

	@ParameterizedTest
	@EnumSource
	default void callbacksRunOnceAndAfterBothStoresHaveCommitted(CommitMode mode, Stage stage) {
		Shop shop = stage.jpa().mode(mode).open();
		Witness witness = new Witness(stage);
		shop.commit(() -> {
			witness.register();
			shop.place(1);
		});
		assertThat(witness.heard).isEqualTo(Witness.COMMIT_OF_ORDER_ONE);
	}

	@Test
	default void callbacksHearOfARollbackThatRedisHasCaused(Stage stage) {
		Shop shop = stage.jpa().open();
		Witness witness = new Witness(stage);
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			witness.register();
			shop.place(1);
			shop.redis.opsForSet().add("buyers", "ann");
			shop.redis.opsForList().rightPush("log", "placed");
			stage.redis().set("log", "text");
		}));
		assertThat(witness.heard).containsExactly("before commit [] []", "before completion [] []",
				"rolled back [] []");
	}

	@Test
	default void writesBeforeTheCommitJoinAndWritesAfterItGoAtOnce(Stage stage) {
		Shop shop = stage.jdbc().open();
		List<List<Long>> seen = new ArrayList<>();
		LongConsumer push = (id) -> {
			shop.push(id);
			seen.add(stage.list());
		};
		Runnable register = () -> TransactionSynchronizationManager
			.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void beforeCommit(boolean readOnly) {
					push.accept(1);
				}

				@Override
				public void afterCommit() {
					push.accept(2);
				}

				@Override
				public void afterCompletion(int status) {
					push.accept(3);
				}
			});
		shop.commit(register);
		assertThat(seen).containsExactly(List.of(), List.of(1L, 2L), List.of(1L, 2L, 3L));
		shop.rollBack(register);
		assertThat(seen).last().isEqualTo(List.of(1L, 2L, 3L, 3L));
	}

	@Test
	default void aCallbackAfterTheCommitMayRunANewTransactionOnTheSameKeys(Stage stage) {
		Shop shop = stage.jpa().open();
		Runnable next = () -> shop.place(shop.redis.opsForValue().increment("next"));
		shop.commit(() -> {
			next.run();
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void afterCommit() {
					Shop.in(shop.sqlManager, Propagation.REQUIRES_NEW, (status) -> next.run());
				}
			});
		});
		stage.assertOrders(1, 2);
	}

	@Test
	default void aWriteFromAnEntityListenerJoinsTheOthers(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.tap.failOnce(Tap.BEFORE_COMMIT, "40001");
		Runnable work = () -> {
			shop.place(1);
			shop.entities.persist(new ShopOrder(2, () -> shop.push(2)));
		};
		assertThatExceptionOfType(DataAccessException.class).isThrownBy(() -> shop.commit(work));
		stage.assertOrders();
		shop.commit(work);
		stage.assertOrders(1, 2);
	}

	@Test
	default void aFirstWriteFromTheFlushOfTheCommitSurvivesAnOutage(Stage stage) {
		Shop shop = stage.jpa().eager().impatient().open();
		stage.strand(shop, () -> shop.entities.persist(new ShopOrder(1, () -> shop.push(1))));
		assertThat(stage.records()).containsExactly("DECIDED");
		stage.proxy().heal();
		stage.awaitTidy();
		stage.assertOrders(1);
	}

	@Test
	default void aFirstWriteFromTheFlushOfTheCommitThatCannotSucceedRollsSqlBack(Stage stage) {
		Shop shop = stage.jpa().open();
		assertThatExceptionOfType(UnexpectedRollbackException.class)
			.isThrownBy(() -> shop.commit(() -> shop.entities.persist(new ShopOrder(1, () -> {
				shop.push(1);
				stage.redis().set("orders", "text");
			}))))
			.withMessageContaining("WRONGTYPE");
		assertThat(stage.rows()).isEmpty();
		stage.assertNoLocks();
	}

}
