package io.github.redistx.autoconfigure;

import java.lang.reflect.Method;
import java.util.List;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.RedisTransactions;
import io.github.redistx.internal.model.SetupFailure;

import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Fallback;
import org.springframework.core.env.Environment;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.annotation.TransactionManagementConfigurer;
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
			RedisTransactionSettings settings, ConfigurableListableBeanFactory beans, Environment environment) {
		ClientChoice.check(beans, environment);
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

	/** Makes sure that our manager, where it is defined, hides none of the user's. */
	@Bean
	@ConditionalOnBean(name = MANAGER)
	SmartInitializingSingleton redisTxHiddenManagerCheck(ConfigurableListableBeanFactory beans) {
		return () -> {
			if (beans.containsBeanDefinition(MANAGER) && beans.getBeanDefinition(MANAGER).isFallback()) {
				checkDeclaredTypes(beans);
				checkAncestors(beans);
			}
		};
	}

	/**
	 * Conditions see only a bean's declared type, so they cannot make ours yield to a
	 * manager that is declared as something more general.
	 */
	private static void checkDeclaredTypes(ListableBeanFactory beans) {
		for (String name : beans.getBeanNamesForType(RedisTransactionManager.class, false, false)) {
			if (!name.equals(MANAGER)) {
				throw SetupFailure
					.ofState("A Redis transaction manager is declared with a more general type.", "Declare the bean '"
							+ name
							+ "' as a RedisTransactionManager, so that it takes the place of the auto-configured one.");
			}
		}
	}

	/** Spring asks a parent for the default manager only if there is none here. */
	private static void checkAncestors(ListableBeanFactory beans) {
		if (beans.getBeanNamesForType(TransactionManager.class).length <= 1
				&& BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, TransactionManager.class).length != 1
				&& beans.getBeanProvider(TransactionManagementConfigurer.class).stream().findAny().isEmpty()) {
			throw SetupFailure.ofState(
					"The Redis transaction manager would take the place of the parent context's manager for @Transactional.",
					"Name the default manager in a TransactionManagementConfigurer, or set redis.tx.enabled=false.");
		}
	}

}
