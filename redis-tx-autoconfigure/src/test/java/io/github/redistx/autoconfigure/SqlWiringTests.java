package io.github.redistx.autoconfigure;

import javax.sql.DataSource;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.LazyInitializationBeanFactoryPostProcessor;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Primary;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

public class SqlWiringTests {

	private final RedisServer server = RedisServer.shared();

	@BeforeEach
	void empty() {
		this.server.flush();
	}

	@Test
	void theJpaManagerStaysTheDefaultAndCoversRedis() {
		Applications.jpa().withBean(Failing.class).run((context) -> {
			PlatformTransactionManager manager = context.getBean(TransactionTemplate.class).getTransactionManager();
			assertThat(manager).isInstanceOf(JpaTransactionManager.class);
			assertThat(coversRedis(manager, context)).isTrue();
			JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
			jdbc.execute("create table things (id int)");
			assertThatIllegalStateException().isThrownBy(context.getBean(Failing.class)::inBoth);
			assertThat(jdbc.queryForList("select id from things")).isEmpty();
			assertThatIllegalStateException().isThrownBy(context.getBean(Failing.class)::inRedisAlone);
			assertThat(jdbc.queryForList("select id from things")).hasSize(1);
			assertThat(this.server.admin().exists("things")).isZero();
		});
	}

	@Test
	void aPropertyKeepsRedisOutOfSqlTransactions() {
		Applications.jdbc()
			.withPropertyValues("redis.tx.jdbc.enabled=false", "redis.tx.jdbc.initialize-schema=never")
			.run((context) -> assertThat(coversRedis(context.getBean(PlatformTransactionManager.class), context))
				.isFalse());
	}

	@Test
	void aTransactionDuringStartUpCoversRedisAlready() {
		Applications.jdbc()
			.withUserConfiguration(EarlyUse.class)
			.run((context) -> assertThat(context.getBean("covered")).isEqualTo(true));
	}

	@Test
	void aMissingTableStopsStartUpEvenWithLazyInitialization() {
		lazy().withPropertyValues("redis.tx.jdbc.initialize-schema=never")
			.run((context) -> assertThat(context).getFailure()
				.hasStackTraceContaining("redis.tx.jdbc.initialize-schema")
				.hasStackTraceContaining("schema-v1-h2.sql"));
	}

	@Test
	void theTableIsLookedForAfterTheApplicationsOwnScriptsEvenWithLazyInitialization() {
		lazy()
			.withPropertyValues("redis.tx.jdbc.initialize-schema=never", "spring.sql.init.mode=always",
					"spring.sql.init.schema-locations=classpath:io/github/redistx/jdbc/schema-v1-h2.sql")
			.run((context) -> assertThat(coversRedis(context.getBean(PlatformTransactionManager.class), context))
				.isTrue());
	}

	@Test
	void redisJoinsOnlyThePrimaryDatabase() {
		Applications.jdbc().withUserConfiguration(TwoDatabases.class).run((context) -> {
			assertThat(coversRedis(context.getBean("first", PlatformTransactionManager.class), context)).isTrue();
			assertThat(coversRedis(context.getBean("second", PlatformTransactionManager.class), context)).isFalse();
		});
	}

	@Test
	void eachOfTheUsersRedisManagersJoins() {
		Applications.jdbc().withUserConfiguration(TwoFactories.class).run((context) -> {
			for (LettuceConnectionFactory factory : context.getBeansOfType(LettuceConnectionFactory.class).values()) {
				assertThat(covers(context.getBean("transactionManager", PlatformTransactionManager.class),
						new StringRedisTemplate(factory)))
					.isTrue();
			}
		});
	}

	@Test
	void aUsersRedisManagerThatLeavesTheDatabaseWithoutOneGetsAWarning() {
		try (CapturedLog log = CapturedLog.warnings()) {
			Applications.jdbc()
				.withUserConfiguration(RedisTxAutoConfigurationTests.Own.class)
				.run((context) -> assertThat(log.lines()).singleElement().asString().contains("not the database"));
		}
	}

	@Test
	void aConnectionFactoryMayDependOnTheSqlManager() {
		Applications.jdbc()
			.withUserConfiguration(FactoryFromDatabase.class)
			.run((context) -> assertThat(coversRedis(context.getBean(PlatformTransactionManager.class), context))
				.isTrue());
	}

	@Test
	void aChainMayHoldASqlManagerThatIsNoBean() {
		Applications.jdbc().withUserConfiguration(Chain.class).run((context) -> {
			StringRedisTemplate redis = context.getBean(StringRedisTemplate.class);
			context.getBean(TransactionTemplate.class)
				.executeWithoutResult((status) -> redis.opsForValue().set("chained", "yes"));
			assertThat(this.server.admin().get("chained")).isEqualTo("yes");
			assertThat(coversRedis(context.getBean(PlatformTransactionManager.class), context)).isTrue();
		});
	}

	private static ApplicationContextRunner lazy() {
		return Applications.jdbc()
			.withInitializer(
					(context) -> context.addBeanFactoryPostProcessor(new LazyInitializationBeanFactoryPostProcessor()));
	}

	static boolean coversRedis(PlatformTransactionManager manager, ApplicationContext context) {
		return covers(manager, context.getBean(StringRedisTemplate.class));
	}

	private static boolean covers(PlatformTransactionManager manager, StringRedisTemplate redis) {
		new TransactionTemplate(manager).executeWithoutResult((status) -> {
			redis.opsForValue().set("probe", "written");
			status.setRollbackOnly();
		});
		return !redis.delete("probe");
	}

	static class Failing {

		private final JdbcTemplate jdbc;

		private final StringRedisTemplate redis;

		Failing(JdbcTemplate jdbc, StringRedisTemplate redis) {
			this.jdbc = jdbc;
			this.redis = redis;
		}

		@Transactional
		void inBoth() {
			this.jdbc.update("insert into things values (1)");
			this.redis.opsForList().rightPush("things", "1");
			throw new IllegalStateException();
		}

		@Transactional("redisTransactionManager")
		void inRedisAlone() {
			inBoth();
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class EarlyUse {

		@Bean
		Boolean covered(TransactionTemplate transactions, StringRedisTemplate redis) {
			return covers(transactions.getTransactionManager(), redis);
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class TwoDatabases {

		@Bean
		@Primary
		DataSource firstDatabase() {
			return Databases.h2().dataSource();
		}

		@Bean
		DataSource secondDatabase() {
			return Databases.h2().dataSource();
		}

		@Bean
		PlatformTransactionManager first(DataSource firstDatabase) {
			return new DataSourceTransactionManager(firstDatabase);
		}

		@Bean
		PlatformTransactionManager second(@Qualifier("secondDatabase") DataSource database) {
			return new DataSourceTransactionManager(database);
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class TwoFactories {

		@Bean
		@Primary
		LettuceConnectionFactory redisConnectionFactory() {
			return new LettuceConnectionFactory(RedisServer.shared().configuration());
		}

		@Bean
		LettuceConnectionFactory otherFactory() {
			LettuceConnectionFactory factory = new LettuceConnectionFactory(RedisServer.shared().configuration());
			factory.setDatabase(1);
			return factory;
		}

		@Bean
		RedisTransactionManager one(LettuceConnectionFactory redisConnectionFactory) {
			return new RedisTransactionManager(redisConnectionFactory);
		}

		@Bean
		RedisTransactionManager other(@Qualifier("otherFactory") LettuceConnectionFactory otherFactory) {
			return new RedisTransactionManager(otherFactory);
		}

		@Bean
		PlatformTransactionManager transactionManager(DataSource dataSource) {
			return new DataSourceTransactionManager(dataSource);
		}

	}

	@Configuration(proxyBeanMethods = false)
	static class FactoryFromDatabase {

		@Bean
		LettuceConnectionFactory redisConnectionFactory(DataSourceTransactionManager sql) {
			return new LettuceConnectionFactory(RedisServer.shared().configuration());
		}

	}

	@Configuration(proxyBeanMethods = false)
	public static class Chain {

		@Bean
		@SuppressWarnings("deprecation")
		PlatformTransactionManager transactionManager(DataSource dataSource, RedisTransactionManager redis) {
			return new org.springframework.data.transaction.ChainedTransactionManager(
					new DataSourceTransactionManager(dataSource), redis);
		}

	}

}
