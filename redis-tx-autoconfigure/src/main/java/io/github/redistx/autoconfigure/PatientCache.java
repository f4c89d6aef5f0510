package io.github.redistx.autoconfigure;

import java.util.concurrent.Callable;

import org.jspecify.annotations.Nullable;

import org.springframework.cache.Cache;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;

/**
 * Makes {@code @Cacheable(sync = true)} wait for the commit too, which Spring's decorator
 * does not. Spring Boot's cache writer takes no lock for a load, so none is given up.
 */
final class PatientCache extends TransactionAwareCacheDecorator {

	PatientCache(Cache target) {
		super(target);
	}

	@Override
	@SuppressWarnings("unchecked")
	public <T> @Nullable T get(Object key, Callable<T> loader) {
		ValueWrapper cached = get(key);
		if (cached != null) {
			return (T) cached.get();
		}
		T value;
		try {
			value = loader.call();
		}
		catch (Exception ex) {
			throw new ValueRetrievalException(key, loader, ex);
		}
		put(key, value);
		return value;
	}

}
