package io.github.redistx.autoconfigure;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Makes Spring Boot's Redis cache wait for the commit. It writes over connections of its
 * own, so it cannot join the transaction. A user's cache manager is left as it is.
 */
final class TransactionAwareCaches implements BeanPostProcessor, SmartInitializingSingleton {

	private final ConfigurableListableBeanFactory beans;

	private volatile @Nullable RedisCacheManager bootsManager;

	TransactionAwareCaches(ConfigurableListableBeanFactory beans) {
		this.beans = beans;
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String name) {
		if (bean instanceof RedisCacheManager caches && this.beans.containsBeanDefinition(name)) {
			String definedBy = this.beans.getBeanDefinition(name).getFactoryBeanName();
			if (definedBy != null && definedBy.startsWith("org.springframework.boot.")) {
				caches.setTransactionAware(true);
				this.bootsManager = caches;
			}
		}
		return bean;
	}

	/** The caching advice is defined earlier, so it has chosen its resolver by now. */
	@Override
	public void afterSingletonsInstantiated() {
		for (CacheAspectSupport advice : this.beans.getBeansOfType(CacheAspectSupport.class, false, false).values()) {
			CacheResolver resolver = advice.getCacheResolver();
			if (resolver != null && this.bootsManager != null) {
				advice.setCacheResolver(
						(context) -> resolver.resolveCaches(context).stream().map(this::patient).toList());
			}
		}
	}

	private Cache patient(Cache cache) {
		RedisCacheManager manager = this.bootsManager;
		if (manager != null && TransactionSynchronizationManager.isSynchronizationActive()
				&& cache instanceof TransactionAwareCacheDecorator decorated
				&& manager.getCacheNames().contains(cache.getName())
				&& cache.equals(manager.getCache(cache.getName()))) {
			return new PatientCache(decorated.getTargetCache());
		}
		return cache;
	}

}
