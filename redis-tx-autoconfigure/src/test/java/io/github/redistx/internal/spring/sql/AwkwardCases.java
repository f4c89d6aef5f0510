package io.github.redistx.internal.spring.sql;

import java.sql.Connection;
import java.util.List;

import io.github.redistx.testing.Database;
import org.junit.jupiter.api.Test;

import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Where Spring's own handling of a transaction could part the two stores. */
interface AwkwardCases {

	@Test
	default void aRollbackOnlyMarkFromACallbackRollsBackBothStores(Stage stage) {
		Shop shop = stage.jdbc().open();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			beforeCommit(() -> shop.rollBack(() -> {
			}));
		}));
		stage.assertOrders();
	}

	@Test
	default void anUnexpectedRollbackInACallbackRollsBackBothStores(Stage stage) {
		Shop shop = stage.jdbc().open();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> shop.commit(() -> {
			shop.place(1);
			beforeCommit(() -> {
				throw new UnexpectedRollbackException("A transaction of the callback's own has failed");
			});
		}));
		stage.assertOrders();
	}

	/** Some drivers refuse that, and a pool may then drop the connection. */
	@Test
	default void noRollbackIsSentInAutoCommitMode(Stage stage) {
		Shop shop = stage.jpa().open();
		List<String> events = shop.tap.events();
		shop.rollBack(() -> shop.place(1));
		assertThat(events).contains(Tap.AFTER_CLOSE).doesNotContain(Tap.STRAY_ROLLBACK);
	}

	@Test
	default void aTimeOutInACallbackRollsBackBothStores(Stage stage) {
		Shop shop = stage.jdbc().open();
		TransactionTemplate limited = new TransactionTemplate(shop.sqlManager);
		limited.setTimeout(60);
		assertThatExceptionOfType(TransactionTimedOutException.class)
			.isThrownBy(() -> limited.executeWithoutResult((status) -> {
				shop.save(1);
				ConnectionHolder holder = (ConnectionHolder) TransactionSynchronizationManager.getResource(shop.tap);
				holder.setTimeoutInMillis(-1);
				beforeCommit(() -> shop.push(1));
			}));
		stage.assertOrders();
	}

	@Test
	default void aNewSqlTransactionKeepsItsRedisWritesWhenItsCallerRollsBackInsideARedisTransaction(Stage stage) {
		Shop shop = stage.jdbc().open();
		Shop.in(shop.redisManager, Propagation.REQUIRED, (outer) -> shop.rollBack(() -> {
			shop.place(1);
			Shop.in(shop.sqlManager, Propagation.REQUIRES_NEW, (inner) -> shop.place(2));
		}));
		stage.assertOrders(2);
	}

	@Test
	default void aTemplateWithSpringDatasTransactionSupportWritesAtOnceAfterTheCompletion(Stage stage) {
		Shop shop = stage.jdbc().open();
		shop.redis.setEnableTransactionSupport(true);
		shop.commit(() -> {
			shop.save(1);
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void afterCompletion(int status) {
					shop.push(1);
				}
			});
		});
		stage.assertOrders(1);
	}

	@Test
	default void callbacksHearNoRollbackOfACacheFillThatLacksOnlyItsReplicas(Stage stage) {
		Shop shop = stage.jdbc().impatient().with((settings) -> settings.setReplicas(1)).open();
		Witness witness = new Witness(stage);
		assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> readOnly(shop, () -> {
			witness.register();
			shop.redis.opsForValue().set("cached", "value");
		}));
		assertThat(stage.redis().get("cached")).isEqualTo("value");
		assertThat(witness.heard).noneMatch((event) -> event.startsWith("rolled back"))
			.anyMatch((event) -> event.startsWith("after commit"));
	}

	@Test
	default void aSqlReplicaThatLagsDoesNotMakeAnUndeliveredTransactionLookApplied(Stage stage) {
		Database replica = stage.newDatabase();
		stage.jdbc().on(replica).idle().open();
		Shop shop = stage.jdbc().idle().impatient().open();
		stage.strand(shop, () -> {
			shop.place(1);
			shop.redis.opsForValue().set("latest", "1");
		});
		stage.proxy().heal();
		stage.redis().del("redis-tx:v1:locks");
		LazyConnectionDataSourceProxy routing = new LazyConnectionDataSourceProxy(shop.pool);
		routing.setReadOnlyDataSource(replica.dataSource());
		routing.setDefaultTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
		shop.tap.reset(routing);
		Stage.despitePauses(() -> readOnly(shop, () -> shop.redis.opsForValue().set("latest", "cached")));
		stage.assertOrders(1);
	}

	private static void readOnly(Shop shop, Runnable work) {
		TransactionTemplate template = new TransactionTemplate(shop.sqlManager);
		template.setReadOnly(true);
		template.executeWithoutResult((status) -> work.run());
	}

	private static void beforeCommit(Runnable work) {
		TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
			@Override
			public void beforeCommit(boolean readOnly) {
				work.run();
			}
		});
	}

}
