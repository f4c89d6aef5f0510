package io.github.redistx.autoconfigure;

import java.lang.reflect.Method;
import java.util.List;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.RedisTransactions;

import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Fallback;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.transaction.TransactionManager;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** The manager and its controls. */
@Configuration(proxyBeanMethods = false)
class ManagerConfiguration {

	static final String MANAGER = "redisTransactionManager";

	/** What applies {@code spring.transaction.*}, in Spring Boot 3 and 4. */
	static final List<String> CUSTOMIZERS = List.of(
			"org.springframework.boot.autoconfigure.transaction.TransactionManagerCustomizers",
			"org.springframework.boot.transaction.autoconfigure.TransactionManagerCustomizers");

	/** As a fallback, it is the default manager only where there is no other. */
	@Bean(MANAGER)
	@Fallback
	@ConditionalOnSingleCandidate(RedisConnectionFactory.class)
	@ConditionalOnMissingBean(value = RedisTransactionManager.class, name = MANAGER)
	RedisTransactionManager redisTransactionManager(RedisConnectionFactory connectionFactory,
			RedisTransactionSettings settings, ListableBeanFactory beans) {
		RedisTransactionManager manager = new RedisTransactionManager(connectionFactory, settings);
		ClassLoader loader = getClass().getClassLoader();
		for (String name : CUSTOMIZERS) {
			if (ClassUtils.isPresent(name, loader)) {
				Class<?> type = ClassUtils.resolveClassName(name, loader);
				Method customize = ClassUtils.getMethod(type, "customize", TransactionManager.class);
				beans.getBeanProvider(type).ifAvailable((all) -> ReflectionUtils.invokeMethod(customize, all, manager));
			}
		}
		return manager;
	}

	@Bean
	@ConditionalOnSingleCandidate(RedisTransactionManager.class)
	@ConditionalOnMissingBean
	RedisTransactions redisTransactions(RedisTransactionManager manager) {
		return new RedisTransactions(manager);
	}

}
