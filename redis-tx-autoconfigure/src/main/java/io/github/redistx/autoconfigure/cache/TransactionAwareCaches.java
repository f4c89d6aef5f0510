package io.github.redistx.autoconfigure.cache;

import io.github.redistx.internal.compat.CacheWriters;
import io.github.redistx.internal.spring.BeginListener;

import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.transaction.TransactionExecution;

/**
 * Makes Spring Boot's Redis cache wait for the commit. It writes over connections of its
 * own, so it cannot join the transaction. A user's cache manager is left as it is.
 * <p>
 * Spring's transaction-aware cache would serialize a value only after the caller may have
 * changed it, ignore savepoints, and store the result of a synchronized load at once. So
 * the writes are held back below the cache, as bytes.
 */
public final class TransactionAwareCaches extends BeginListener {

	private final ConfigurableListableBeanFactory beans;

	private volatile boolean inUse;

	public TransactionAwareCaches(ConfigurableListableBeanFactory beans) {
		this.beans = beans;
	}

	@Override
	public Object postProcessBeforeInitialization(Object bean, String name) {
		if (bean instanceof RedisCacheManager caches && this.beans.containsBeanDefinition(name)) {
			String definedBy = this.beans.getBeanDefinition(name).getFactoryBeanName();
			if (definedBy != null && definedBy.startsWith("org.springframework.boot.")) {
				CacheWriters.wrap(caches, TransactionalCacheWriter::over);
				this.inUse = true;
			}
		}
		return super.postProcessBeforeInitialization(bean, name);
	}

	/** The pending writes must also hear of a suspension that comes before the first. */
	@Override
	protected void begun(TransactionExecution transaction) {
		if (this.inUse) {
			PendingCacheWrites.current();
		}
	}

}
