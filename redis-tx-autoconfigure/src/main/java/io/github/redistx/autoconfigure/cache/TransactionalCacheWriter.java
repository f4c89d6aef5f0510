package io.github.redistx.autoconfigure.cache;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

import io.github.redistx.autoconfigure.cache.PendingCacheWrites.CacheWrite;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.cache.RedisCacheWriter;

/**
 * Holds a cache's writes back during a transaction, and shows them to that transaction's
 * reads. It is a proxy because Spring Data 4 has added methods and renamed others.
 */
final class TransactionalCacheWriter implements InvocationHandler {

	private final RedisCacheWriter direct;

	private TransactionalCacheWriter(RedisCacheWriter direct) {
		this.direct = direct;
	}

	static RedisCacheWriter over(RedisCacheWriter direct) {
		return (RedisCacheWriter) Proxy.newProxyInstance(RedisCacheWriter.class.getClassLoader(),
				new Class<?>[] { RedisCacheWriter.class }, new TransactionalCacheWriter(direct));
	}

	@Override
	public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] args) throws Throwable {
		PendingCacheWrites pending = PendingCacheWrites.current();
		if (pending == null || args == null || args.length < 2 || !(args[0] instanceof String cache)
				|| !(args[1] instanceof byte[] key)) {
			return passOn(method, args);
		}
		if (args.length > 2 && args[2] instanceof Supplier) {
			// The interface's own way to load is a get and a put, which come back here.
			return InvocationHandler.invokeDefault(proxy, method, args);
		}
		return switch (method.getName()) {
			case "get", "retrieve" -> {
				CacheWrite own = pending.latest(this.direct, cache, key);
				yield (own != null) ? reply(method, own.value()) : passOn(method, args);
			}
			case "put", "store" -> holdBack(pending, method,
					CacheWrite.put(this.direct, cache, key, (byte[]) args[2], (Duration) args[3]));
			case "remove", "evict", "evictIfPresent" ->
				holdBack(pending, method, CacheWrite.evict(this.direct, cache, key));
			case "clean", "clear", "invalidate" -> holdBack(pending, method, CacheWrite.clear(this.direct, cache, key));
			default -> passOn(method, args);
		};
	}

	private static @Nullable Object holdBack(PendingCacheWrites pending, Method method, CacheWrite write) {
		pending.add(write);
		return reply(method, null);
	}

	/** For a cache, false means that it is not known whether there was an entry. */
	private static @Nullable Object reply(Method method, byte @Nullable [] value) {
		if (method.getReturnType() == CompletableFuture.class) {
			return CompletableFuture.completedFuture(value);
		}
		if (method.getReturnType() == boolean.class) {
			return false;
		}
		return value;
	}

	private @Nullable Object passOn(Method method, Object @Nullable [] args) throws Throwable {
		try {
			return method.invoke(this.direct, args);
		}
		catch (InvocationTargetException ex) {
			throw ex.getTargetException();
		}
	}

}
