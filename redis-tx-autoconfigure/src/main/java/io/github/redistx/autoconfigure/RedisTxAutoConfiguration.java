package io.github.redistx.autoconfigure;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.autoconfigure.cache.TransactionAwareCaches;
import io.github.redistx.autoconfigure.retry.Attempts;
import io.github.redistx.autoconfigure.retry.RetryAspect;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigureOrder;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;

/**
 * Auto-configuration for Redis transactions. It comes last, because other transaction
 * managers back off when they find one already there.
 */
@AutoConfiguration(afterName = {
		// Spring Boot 3
		"org.springframework.boot.autoconfigure.data.redis.RedisAutoConfiguration",
		"org.springframework.boot.autoconfigure.transaction.TransactionAutoConfiguration",
		"org.springframework.boot.autoconfigure.transaction.jta.JtaAutoConfiguration",
		"org.springframework.boot.autoconfigure.jdbc.DataSourceTransactionManagerAutoConfiguration",
		"org.springframework.boot.autoconfigure.orm.jpa.HibernateJpaAutoConfiguration",
		"org.springframework.boot.autoconfigure.data.neo4j.Neo4jDataAutoConfiguration",
		"org.springframework.boot.autoconfigure.r2dbc.R2dbcTransactionManagerAutoConfiguration",
		"org.springframework.boot.autoconfigure.kafka.KafkaAutoConfiguration",
		"org.springframework.boot.autoconfigure.pulsar.PulsarAutoConfiguration",
		// Spring Boot 4
		"org.springframework.boot.data.redis.autoconfigure.DataRedisAutoConfiguration",
		"org.springframework.boot.transaction.autoconfigure.TransactionAutoConfiguration",
		"org.springframework.boot.transaction.jta.autoconfigure.JtaAutoConfiguration",
		"org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration",
		"org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration",
		"org.springframework.boot.data.neo4j.autoconfigure.DataNeo4jAutoConfiguration",
		"org.springframework.boot.r2dbc.autoconfigure.R2dbcTransactionManagerAutoConfiguration",
		"org.springframework.boot.kafka.autoconfigure.KafkaAutoConfiguration",
		"org.springframework.boot.pulsar.autoconfigure.PulsarAutoConfiguration",
		// Redisson's starter
		"org.redisson.spring.starter.RedissonAutoConfigurationV2",
		"org.redisson.spring.starter.RedissonAutoConfigurationV4" })
@AutoConfigureOrder(Ordered.LOWEST_PRECEDENCE)
// Only "false" switches it off, so that a misspelt value is reported.
@ConditionalOnProperty(name = "redis.tx.enabled", matchIfMissing = true)
@EnableConfigurationProperties
@Import({ ManagerConfiguration.class, TransactionManagementConfiguration.class, OperationsConfiguration.class })
@ImportRuntimeHints(RedisTxRuntimeHints.class)
public final class RedisTxAutoConfiguration {

	RedisTxAutoConfiguration() {
	}

	@Bean
	@ConditionalOnMissingBean
	@ConfigurationProperties("redis.tx")
	RedisTransactionSettings redisTransactionSettings(Environment environment) {
		PropertyNames.check(environment);
		return new RedisTransactionSettings();
	}

	@Bean
	@ConditionalOnClass(name = "org.springframework.jdbc.datasource.DataSourceTransactionManager")
	static SqlJoiner redisTxSqlJoiner(ConfigurableListableBeanFactory beans) {
		return new SqlJoiner(beans);
	}

	@Bean
	static InlineManagers redisTxInlineManagers(ObjectProvider<RedisTransactionSettings> settings,
			Environment environment) {
		return new InlineManagers(settings, environment);
	}

	@Bean
	static TransactionAwareCaches redisTxCaches(ConfigurableListableBeanFactory beans) {
		return new TransactionAwareCaches(beans);
	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(name = "org.aspectj.weaver.Advice")
	static class WithAspectJ {

		@Bean
		static Attempts redisTxAttempts() {
			return new Attempts();
		}

		@Bean
		RetryAspect redisTxRetryAspect(Attempts attempts) {
			return new RetryAspect(attempts);
		}

	}

}
