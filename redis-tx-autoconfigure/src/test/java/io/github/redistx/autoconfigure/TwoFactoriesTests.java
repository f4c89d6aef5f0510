package io.github.redistx.autoconfigure;

import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/** Two factories in one application, neither of them primary, with a manager each. */
class TwoFactoriesTests {

	private static final RedisServer ordersServer = RedisServer.shared();

	private static final RedisServer billsServer = RedisServer.start();

	@AfterAll
	static void stopRedis() {
		billsServer.close();
	}

	@Test
	void eachManagerCommitsAndRollsBackItsOwnFactoryAlone() {
		in((shop) -> {
			shop.inOrders(() -> {
				shop.write("1");
				assertLists(List.of(), List.of("1"));
			});
			shop.inBills(() -> {
				shop.write("2");
				assertLists(List.of("1", "2"), List.of("1"));
			});
			assertThatIllegalStateException().isThrownBy(() -> shop.inOrders(() -> shop.writeAndFail("3")));
			assertThatIllegalStateException().isThrownBy(() -> shop.inBills(() -> shop.writeAndFail("4")));
			assertLists(List.of("1", "2", "4"), List.of("1", "2", "3"));
		});
	}

	@Test
	void nestedTransactionsOfTheTwoEndEachByItself() {
		in((shop) -> {
			assertThatIllegalStateException().isThrownBy(() -> shop.inOrders(() -> {
				shop.inBills(() -> shop.write("1"));
				assertLists(List.of(), List.of("1"));
				throw new IllegalStateException();
			}));
			shop.inOrders(() -> assertThatIllegalStateException()
				.isThrownBy(() -> shop.inBills(() -> shop.writeAndFail("2"))));
			assertLists(List.of("2"), List.of("1"));
		});
	}

	private static void in(Consumer<Shop> test) {
		ordersServer.flush();
		billsServer.flush();
		Applications.redis().withUserConfiguration(Factories.class, Shop.class).run((context) -> {
			assertThat(context).getBeanNames(RedisTransactionManager.class)
				.containsExactlyInAnyOrder("ordersManager", "billsManager");
			test.accept(context.getBean(Shop.class));
		});
		assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
	}

	private static void assertLists(List<String> orders, List<String> bills) {
		assertThat(ordersServer.admin().lrange("list", 0, -1)).as("orders").isEqualTo(orders);
		assertThat(billsServer.admin().lrange("list", 0, -1)).as("bills").isEqualTo(bills);
	}

	/** Spring Boot's reactive templates do not start without a primary factory. */
	@Configuration(proxyBeanMethods = false)
	@EnableAutoConfiguration(
			excludeName = { "org.springframework.boot.autoconfigure.data.redis.RedisReactiveAutoConfiguration",
					"org.springframework.boot.data.redis.autoconfigure.DataRedisReactiveAutoConfiguration" })
	static class Factories {

		@Bean
		LettuceConnectionFactory ordersFactory() {
			return new LettuceConnectionFactory(ordersServer.configuration());
		}

		@Bean
		LettuceConnectionFactory billsFactory() {
			return new LettuceConnectionFactory(billsServer.configuration());
		}

		@Bean
		RedisTransactionManager ordersManager(@Qualifier("ordersFactory") LettuceConnectionFactory factory) {
			return new RedisTransactionManager(factory);
		}

		@Bean
		RedisTransactionManager billsManager(@Qualifier("billsFactory") LettuceConnectionFactory factory) {
			return new RedisTransactionManager(factory);
		}

	}

	static class Shop {

		private final List<StringRedisTemplate> templates;

		Shop(List<LettuceConnectionFactory> factories) {
			this.templates = factories.stream().map(StringRedisTemplate::new).toList();
		}

		@Transactional("ordersManager")
		void inOrders(Runnable work) {
			work.run();
		}

		@Transactional("billsManager")
		void inBills(Runnable work) {
			work.run();
		}

		/** Pushes through both factories. */
		void write(String value) {
			this.templates.forEach((redis) -> redis.opsForList().rightPush("list", value));
		}

		void writeAndFail(String value) {
			write(value);
			throw new IllegalStateException();
		}

	}

}
