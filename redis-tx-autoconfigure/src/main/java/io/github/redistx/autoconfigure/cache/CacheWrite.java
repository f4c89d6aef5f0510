package io.github.redistx.autoconfigure.cache;

import java.lang.reflect.Method;
import java.time.Duration;

import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * A write to a cache that waits for a commit.
 *
 * @param target what it changes
 * @param bytes what the entry holds afterwards, or null for nothing
 * @param write carries it out
 * @param eviction removes what it would change
 */
record CacheWrite(Target target, @Nullable Bytes bytes, Runnable write, Runnable eviction) {

	private static final Method EVICT = writerMethod("evictIfPresent", "remove");

	private static final Method CLEAR = writerMethod("invalidate", "clean");

	static CacheWrite put(RedisCacheWriter writer, String cache, byte[] key, byte[] value, @Nullable Duration ttl) {
		CacheWrite eviction = evict(writer, cache, key);
		return new CacheWrite(eviction.target(), Bytes.of(value), () -> writer.put(cache, key, value, ttl),
				eviction.write());
	}

	static CacheWrite evict(RedisCacheWriter writer, String cache, byte[] key) {
		Runnable remove = () -> ReflectionUtils.invokeMethod(EVICT, writer, cache, key);
		return new CacheWrite(new Target(writer, cache, Bytes.of(key)), null, remove, remove);
	}

	static CacheWrite clear(RedisCacheWriter writer, String cache, byte[] pattern) {
		Runnable clean = () -> ReflectionUtils.invokeMethod(CLEAR, writer, cache, pattern);
		return new CacheWrite(new Target(writer, cache, null), null, clean, clean);
	}

	/**
	 * Spring Data 4 is to drop the old methods, and only these new ones wait for Redis.
	 */
	private static Method writerMethod(String name, String formerName) {
		Method newer = ClassUtils.getMethodIfAvailable(RedisCacheWriter.class, name, String.class, byte[].class);
		return (newer != null) ? newer
				: ClassUtils.getMethod(RedisCacheWriter.class, formerName, String.class, byte[].class);
	}

	byte @Nullable [] value() {
		return (this.bytes != null) ? this.bytes.array() : null;
	}

	CacheWrite asEviction() {
		return new CacheWrite(this.target, null, this.eviction, this.eviction);
	}

	/** An entry, or without a key, any entry of the cache. */
	record Target(RedisCacheWriter writer, String cache, @Nullable Bytes key) {
	}

}
