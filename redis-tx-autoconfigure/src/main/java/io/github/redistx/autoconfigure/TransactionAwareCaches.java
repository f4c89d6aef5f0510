package io.github.redistx.autoconfigure;

import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.data.redis.cache.RedisCacheManager;

/**
 * Makes Spring Boot's Redis cache wait for the commit. It writes over connections of its
 * own, so it cannot join the transaction. A user's cache manager is left as it is.
 */
final class TransactionAwareCaches implements BeanPostProcessor {

	private final ConfigurableListableBeanFactory beans;

	TransactionAwareCaches(ConfigurableListableBeanFactory beans) {
		this.beans = beans;
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String name) {
		if (bean instanceof RedisCacheManager caches && this.beans.containsBeanDefinition(name)) {
			String definedBy = this.beans.getBeanDefinition(name).getFactoryBeanName();
			if (definedBy != null && definedBy.startsWith("org.springframework.boot.")) {
				caches.setTransactionAware(true);
			}
		}
		return bean;
	}

}
