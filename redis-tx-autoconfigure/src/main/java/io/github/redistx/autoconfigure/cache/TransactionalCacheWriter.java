package io.github.redistx.autoconfigure.cache;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.spring.CacheBridge;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.cache.RedisCacheWriter;

/**
 * Holds a cache's writes back during a transaction, and shares one view of them with that
 * transaction's templates. It is a proxy because Spring Data 4 has added methods and
 * renamed others.
 */
final class TransactionalCacheWriter implements InvocationHandler {

	private static final Set<String> READS = Set.of("get", "retrieve");

	private static final Set<String> CLEARS = Set.of("clean", "clear", "invalidate");

	private final RedisCacheWriter direct;

	/** Empty if no manager serves the cache's connection factory. */
	private final Supplier<Optional<CacheBridge>> bridge;

	private TransactionalCacheWriter(RedisCacheWriter direct, Supplier<Optional<CacheBridge>> bridge) {
		this.direct = direct;
		this.bridge = bridge;
	}

	static RedisCacheWriter over(RedisCacheWriter direct, Supplier<Optional<CacheBridge>> bridge) {
		return (RedisCacheWriter) Proxy.newProxyInstance(RedisCacheWriter.class.getClassLoader(),
				new Class<?>[] { RedisCacheWriter.class }, new TransactionalCacheWriter(direct, bridge));
	}

	@Override
	public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] args) throws Throwable {
		PendingCacheWrites pending = PendingCacheWrites.current();
		if (pending == null || args == null || args.length < 2 || !(args[0] instanceof String cache)
				|| !(args[1] instanceof byte[] key)) {
			return passOn(method, args);
		}
		CacheBridge templates = this.bridge.get().orElse(null);
		if (templates != null && templates.isOutside(Bytes.of(key))) {
			// A write that was held back before must not land on top of this one.
			if (CLEARS.contains(method.getName())) {
				if (pending.holdsWritesTo(cache)) {
					holdBack(pending, templates, method, CacheWrite.clear(this.direct, cache, key));
				}
			}
			else if (!READS.contains(method.getName()) && pending.latest(this.direct, cache, key) != null) {
				holdBack(pending, templates, method, CacheWrite.evict(this.direct, cache, key));
			}
			return passOn(method, args);
		}
		if (args.length > 2 && args[2] instanceof Supplier) {
			// The interface's own way to load is a get and a put, which come back here.
			return InvocationHandler.invokeDefault(proxy, method, args);
		}
		return switch (method.getName()) {
			case "get", "retrieve" -> {
				Reply shared = (templates != null) ? templates.read(Bytes.of(key)) : null;
				if (shared != null) {
					yield reply(method, shared.isNil() ? null : shared.asBytes().array());
				}
				CacheWrite own = pending.latest(this.direct, cache, key);
				yield (own != null) ? reply(method, own.value()) : passOn(method, args);
			}
			case "put", "store" -> holdBack(pending, templates, method,
					CacheWrite.put(this.direct, cache, key, (byte[]) args[2], (Duration) args[3]));
			case "remove", "evict", "evictIfPresent" ->
				holdBack(pending, templates, method, CacheWrite.evict(this.direct, cache, key));
			case "clean", "clear", "invalidate" ->
				holdBack(pending, templates, method, CacheWrite.clear(this.direct, cache, key));
			default -> passOn(method, args);
		};
	}

	private static @Nullable Object holdBack(PendingCacheWrites pending, @Nullable CacheBridge templates, Method method,
			CacheWrite write) {
		pending.add(write);
		if (templates != null) {
			pending.reportFailuresTo(templates::writeFailed);
			templates.show(write.change());
		}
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
