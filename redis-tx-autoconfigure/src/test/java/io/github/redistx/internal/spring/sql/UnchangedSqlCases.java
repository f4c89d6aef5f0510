package io.github.redistx.internal.spring.sql;

import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;

import jakarta.persistence.EntityManager;
import org.hibernate.FlushMode;
import org.hibernate.Session;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.orm.jpa.DefaultJpaDialect;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.ResourceHolderSupport;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowable;

/** An application's SQL behaves as it does without the library. */
interface UnchangedSqlCases {

	@Test
	default void aTransactionThatLeavesRedisAloneCostsNothingAndWorksWhileRedisIsDown(Stage stage) {
		Shop shop = stage.jpa().idle().open();
		stage.takeRedisAway();
		List<String> events = shop.tap.events();
		Shop.in(new JpaTransactionManager(stage.entityManagerFactory()), Propagation.REQUIRED,
				(status) -> shop.save(1));
		List<String> without = List.copyOf(events);
		events.clear();
		shop.commit(() -> shop.save(2));
		assertThat(events).isEqualTo(without);
		stage.proxy().heal();
		shop.commit(() -> shop.save(3));
		assertThat(stage.rows()).containsExactly(1L, 2L, 3L);
		assertThat(stage.proxy().bytesToServer()).isZero();
	}

	@Test
	default void aFailingFlushThrowsWhatItThrowsWithoutRedis(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.commitOrder(1);
		Function<RuntimeException, Runnable> vetoed = (veto) -> () -> shop.entities.persist(new ShopOrder(2, () -> {
			throw veto;
		}));
		List<Runnable> failures = List.of(() -> shop.save(1),
				vetoed.apply(new UnsupportedOperationException("invalid")),
				vetoed.apply(new IllegalArgumentException("invalid")),
				vetoed.apply(new jakarta.persistence.OptimisticLockException("stale")));
		for (Runnable failure : failures) {
			Throwable without = catchThrowable(() -> Shop.in(new JpaTransactionManager(stage.entityManagerFactory()),
					Propagation.REQUIRED, (status) -> failure.run()));
			Throwable with = catchThrowable(() -> shop.commit(() -> {
				shop.push(2);
				failure.run();
			}));
			assertThat(causes(with)).isNotEmpty().isEqualTo(causes(without));
		}
		stage.assertOrders(1);
	}

	@Test
	default void aReadOnlyTransactionStillFillsACache(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.commit(() -> shop.save(1));
		TransactionTemplate readOnly = new TransactionTemplate(shop.sqlManager);
		readOnly.setReadOnly(true);
		readOnly.executeWithoutResult((status) -> {
			shop.entities.find(ShopOrder.class, 1L).setNote("not flushed");
			shop.redis.opsForValue().set("cache", "filled");
			assertThat(stage.redis().exists("cache")).isZero();
		});
		assertThat(stage.redis().get("cache")).isEqualTo("filled");
		assertThat(stage.sql().queryForObject("select note from orders", String.class)).isNull();
	}

	@Test
	default void aSessionThatFlushesByHandIsNotFlushed(Stage stage) {
		Shop shop = stage.jpa().open();
		shop.commit(() -> {
			shop.entities.unwrap(Session.class).setHibernateFlushMode(FlushMode.MANUAL);
			shop.place(1);
		});
		assertThat(stage.rows()).isEmpty();
		assertThat(stage.list()).containsExactly(1L);
	}

	@Test
	default void anEntityManagerThatIsOpenInAViewServesOneTransactionAfterAnother(Stage stage) {
		Shop shop = stage.jpa().connections(1).open();
		try (EntityManager inView = stage.entityManagerFactory().createEntityManager()) {
			TransactionSynchronizationManager.bindResource(stage.entityManagerFactory(),
					new EntityManagerHolder(inView));
			try {
				shop.commitOrder(1);
				shop.commit(() -> shop.save(2));
				shop.push(2);
				stage.assertOrders(1, 2);
				shop.rollBack(() -> shop.place(3));
				shop.commitOrder(4);
			}
			finally {
				TransactionSynchronizationManager.unbindResource(stage.entityManagerFactory());
			}
		}
		stage.assertOrders(1, 2, 4);
		stage.awaitTidy();
	}

	@ParameterizedTest(name = "JPA: {0}")
	@ValueSource(booleans = { true, false })
	default void theSqlTimeoutHoldsForRedis(boolean jpa, Stage stage) {
		Shop shop = new Plan(stage, jpa).open();
		TransactionTemplate template = new TransactionTemplate(shop.sqlManager);
		template.setTimeout(60);
		Runnable timeOut = () -> ((ResourceHolderSupport) TransactionSynchronizationManager.getResource(shop.tap))
			.setTimeoutInMillis(-1);
		assertThatExceptionOfType(TransactionTimedOutException.class)
			.isThrownBy(() -> template.executeWithoutResult((status) -> {
				shop.place(1);
				shop.redis.opsForValue().increment("sold");
				timeOut.run();
			}));
		template.setTimeout(0);
		assertThatExceptionOfType(TransactionTimedOutException.class)
			.isThrownBy(() -> template.executeWithoutResult((status) -> shop.push(1)));
		stage.assertOrders();
		stage.assertNoLocks();
	}

	@Test
	default void aTransactionThatHidesItsConnectionIsRefused(Stage stage) {
		Shop shop = stage.jpa().open();
		((JpaTransactionManager) shop.sqlManager).setJpaDialect(new DefaultJpaDialect());
		assertThatExceptionOfType(IllegalTransactionStateException.class).isThrownBy(() -> shop.commitOrder(1))
			.withMessageContaining("JpaDialect");
		stage.assertOrders();
	}

	private static List<String> causes(Throwable failure) {
		return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
			.map((cause) -> cause.getClass().getName())
			.toList();
	}

}
