package io.github.redistx.internal.compat;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Objects;
import java.util.function.UnaryOperator;

import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** Reaches a cache manager's writer, and its methods that Spring Data 4 has renamed. */
public final class CacheWriters {

	private static final @Nullable Method EVICT = writerMethod("evictIfPresent", "remove");

	private static final @Nullable Method CLEAR = writerMethod("invalidate", "clean");

	private CacheWriters() {
	}

	/** The builder's customizers have one name on each Boot line, and cannot do this. */
	public static void wrap(RedisCacheManager caches, UnaryOperator<RedisCacheWriter> wrapper) {
		Member.CACHE_WRITER.check();
		RedisCacheWriter direct = (RedisCacheWriter) Objects.requireNonNull(Member.CACHE_WRITER.read(caches));
		ReflectionUtils.setField((Field) Member.CACHE_WRITER.accessible(), caches, wrapper.apply(direct));
	}

	/** The factory that a writer connects with, unless it is of the user's own making. */
	public static @Nullable RedisConnectionFactory factoryOf(RedisCacheWriter writer) {
		return Member.CACHE_FACTORY.ownerClass().isInstance(writer)
				? (RedisConnectionFactory) Member.CACHE_FACTORY.read(writer) : null;
	}

	public static void evict(RedisCacheWriter writer, String cache, byte[] key) {
		ReflectionUtils.invokeMethod(Objects.requireNonNull(EVICT), writer, cache, key);
	}

	public static void clear(RedisCacheWriter writer, String cache, byte[] pattern) {
		ReflectionUtils.invokeMethod(Objects.requireNonNull(CLEAR), writer, cache, pattern);
	}

	static boolean canRemove() {
		return EVICT != null && CLEAR != null;
	}

	/** Spring Data 4 is to drop the old methods, and only the new ones wait for Redis. */
	private static @Nullable Method writerMethod(String name, String formerName) {
		Method newer = ClassUtils.getMethodIfAvailable(RedisCacheWriter.class, name, String.class, byte[].class);
		return (newer != null) ? newer
				: ClassUtils.getMethodIfAvailable(RedisCacheWriter.class, formerName, String.class, byte[].class);
	}

}
