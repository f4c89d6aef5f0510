package io.github.redistx.internal.spring.sql;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.testing.Database;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/** A Spring Boot application with JPA repositories and no configuration of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class BootSuite {

	private final AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();

	private final RedisServer server = RedisServer.shared();

	private ShopOrders orders;

	private StringRedisTemplate redis;

	private Service service;

	abstract Database newDatabase();

	@BeforeAll
	void start() {
		this.server.flush();
		TestPropertyValues.of(newDatabase().properties())
			.and(this.server.properties())
			.and("spring.jpa.hibernate.ddl-auto=update", "redis.tx.jdbc.initialize-schema=always",
					"spring.data.redis.repositories.enabled=false")
			.applyTo(this.context);
		this.context.register(Application.class, Service.class);
		this.context.refresh();
		this.orders = this.context.getBean(ShopOrders.class);
		this.redis = this.context.getBean(StringRedisTemplate.class);
		this.service = this.context.getBean(Service.class);
	}

	@BeforeEach
	void empty() {
		this.orders.deleteAll();
		this.server.admin().del("orders");
	}

	@AfterAll
	void stop() {
		this.context.close();
	}

	@Test
	void theAnnotationCommitsBothStoresOrNeither() {
		this.service.inBoth(() -> assertThat(place(1)).isEqualTo(1));
		assertThatIllegalStateException().isThrownBy(() -> this.service.inBoth(() -> {
			place(2);
			throw new IllegalStateException();
		}));
		assertOrders("1");
	}

	@Test
	void theTemplateCommitsBothStoresOrNeither() {
		TransactionTemplate template = this.context.getBean(TransactionTemplate.class);
		template.executeWithoutResult((status) -> place(1));
		template.executeWithoutResult((status) -> {
			place(2);
			status.setRollbackOnly();
		});
		assertOrders("1");
	}

	@Test
	void aViolatedConstraintKeepsItsExceptionAndTheIdOutOfTheList() {
		assertThatExceptionOfType(DataIntegrityViolationException.class).isThrownBy(() -> this.service.inBoth(() -> {
			place(1);
			this.orders.findById(1L).orElseThrow().setNote("x".repeat(300));
		}));
		assertOrders();
	}

	@Test
	void theRedisManagersNameGivesRedisAlone() {
		assertThatIllegalStateException().isThrownBy(() -> this.service.inRedis(() -> {
			place(1);
			throw new IllegalStateException();
		}));
		assertThat(this.orders.count()).isEqualTo(1);
		assertThat(list()).isEmpty();
	}

	@Test
	void aReadOnlyMethodFillsACache() {
		this.service.reading(() -> this.redis.opsForValue().set("count", Long.toString(this.orders.count())));
		assertThat(this.server.admin().get("count")).isEqualTo("0");
	}

	@Test
	void theDeferredLabelHoldsForItsOwnTransactionAlone() {
		this.service.deferred(() -> {
			this.service.inNew(() -> assertThat(place(1)).isEqualTo(1));
			this.service.inBoth(() -> assertThat(place(2)).isNull());
		});
		this.service.inBoth(() -> this.service.deferred(() -> assertThat(place(3)).isEqualTo(3)));
		assertOrders("1", "2", "3");
	}

	@Test
	void anEventListenerRunsAfterBothStoresHaveCommitted() {
		List<List<String>> seen = new ArrayList<>();
		this.service.inBoth(() -> {
			this.context.publishEvent(new Placed(() -> seen.add(list())));
			place(1);
		});
		assertThat(seen).containsExactly(List.of("1"));
	}

	private Long place(long id) {
		this.orders.save(new ShopOrder(id));
		return this.redis.opsForList().rightPush("orders", Long.toString(id));
	}

	private List<String> list() {
		return this.server.admin().lrange("orders", 0, -1);
	}

	private void assertOrders(String... ids) {
		assertThat(list()).containsExactly(ids);
		assertThat(this.orders.count()).isEqualTo(ids.length);
	}

	@Configuration(proxyBeanMethods = false)
	@EnableAutoConfiguration
	static class Application {

	}

	record Placed(Runnable reaction) {
	}

	static class Service {

		@Transactional
		public void inBoth(Runnable work) {
			work.run();
		}

		@Transactional(propagation = Propagation.REQUIRES_NEW)
		public void inNew(Runnable work) {
			work.run();
		}

		@Transactional("redisTransactionManager")
		public void inRedis(Runnable work) {
			work.run();
		}

		@Transactional(readOnly = true)
		public void reading(Runnable work) {
			work.run();
		}

		@Transactional(label = "redis-tx:deferred")
		public void deferred(Runnable work) {
			work.run();
		}

		@TransactionalEventListener
		public void on(Placed event) {
			event.reaction().run();
		}

	}

}
