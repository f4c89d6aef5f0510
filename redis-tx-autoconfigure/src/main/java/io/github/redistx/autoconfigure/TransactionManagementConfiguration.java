package io.github.redistx.autoconfigure;

import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.AbstractTransactionManagementConfiguration;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.support.TransactionOperations;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * What Spring Boot adds for any transaction manager. It has not done so where the Redis
 * manager is the only one, since that is defined later.
 */
@Configuration(proxyBeanMethods = false)
class TransactionManagementConfiguration {

	@Bean
	@ConditionalOnSingleCandidate(PlatformTransactionManager.class)
	@ConditionalOnMissingBean(TransactionOperations.class)
	TransactionTemplate transactionTemplate(PlatformTransactionManager transactionManager) {
		return new TransactionTemplate(transactionManager);
	}

	/**
	 * Neither this class nor one that imports it may ask for a manager or a connection
	 * factory. Spring Boot enables the same configuration, and Spring evaluates the
	 * conditions of all who do so at that earlier time.
	 */
	@Configuration(proxyBeanMethods = false)
	@ConditionalOnMissingBean(AbstractTransactionManagementConfiguration.class)
	@EnableTransactionManagement
	static class Annotations {

	}

}
