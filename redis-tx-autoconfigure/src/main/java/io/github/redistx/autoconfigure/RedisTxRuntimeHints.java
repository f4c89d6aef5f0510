package io.github.redistx.autoconfigure;

import java.lang.reflect.Method;
import java.util.stream.Stream;

import io.github.redistx.autoconfigure.cache.TransactionAwareCaches;
import io.lettuce.core.RedisClient;
import org.jspecify.annotations.Nullable;

import org.springframework.aot.hint.ExecutableMode;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.ReflectionHints;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.aot.hint.TypeReference;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.RedisClusterConnection;
import org.springframework.data.redis.connection.RedisClusterServerCommands;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.util.ClassUtils;

/** What a native image must keep for the library. */
final class RedisTxRuntimeHints implements RuntimeHintsRegistrar {

	@Override
	public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
		hints.resources()
			.registerPattern("io/github/redistx/internal/commit/script/lua/*.lua")
			.registerPattern("io/github/redistx/jdbc/*.sql");
		registerBoundConnection(hints);
		ReflectionHints reflection = hints.reflection();
		// Where a factory connects to
		reflection.registerType(RedisClient.class, (type) -> type.withField("redisURI"));
		reflection.registerType(LettuceConnectionFactory.class,
				(type) -> type.withField("configuration")
					.withMethod("createRedisURIAndApplySettings", TypeReference.listOf(String.class, int.class),
							ExecutableMode.INVOKE));
		// The cache's writer
		reflection.registerType(RedisCacheManager.class, (type) -> type.withField(TransactionAwareCaches.WRITER_FIELD));
		hints.proxies().registerJdkProxy(RedisCacheWriter.class);
		registerMethods(reflection, RedisCacheWriter.class);
		// The labels of a SQL transaction
		reflection.registerType(TypeReference.of(TransactionAspectSupport.class.getName() + "$TransactionInfo"),
				(type) -> type.withField("oldTransactionInfo"));
		reflection.registerTypeIfPresent(classLoader, SqlJoiner.CHAIN,
				(type) -> type.withField(SqlJoiner.CHAIN_MEMBERS));
		for (String customizers : ManagerConfiguration.CUSTOMIZERS) {
			reflection.registerTypeIfPresent(classLoader, customizers, MemberCategory.INVOKE_PUBLIC_METHODS);
		}
		registerJpa(hints, classLoader);
	}

	/** JPA and Hibernate are looked for by name, and Hibernate is given a proxy. */
	private static void registerJpa(RuntimeHints hints, @Nullable ClassLoader classLoader) {
		ReflectionHints reflection = hints.reflection();
		if (ClassUtils.isPresent("org.hibernate.Session", classLoader)) {
			registerMethods(reflection, ClassUtils.resolveClassName("org.hibernate.Session", classLoader));
			registerMethods(reflection, ClassUtils.resolveClassName("org.hibernate.Transaction", classLoader));
			hints.proxies().registerJdkProxy(TypeReference.of("jakarta.transaction.Synchronization"));
		}
		reflection.registerTypeIfPresent(classLoader, "org.springframework.orm.jpa.JpaTransactionManager");
		reflection.registerTypeIfPresent(classLoader, "jakarta.persistence.EntityManager");
	}

	/**
	 * The connection and each of its groups of commands is a proxy that passes calls on.
	 */
	private static void registerBoundConnection(RuntimeHints hints) {
		Stream<Class<?>> groups = Stream.of(RedisConnection.class.getMethods())
			.filter((method) -> method.getName().endsWith("Commands"))
			.map(Method::getReturnType);
		Stream
			.concat(Stream.of(RedisConnection.class, RedisClusterConnection.class, RedisClusterServerCommands.class),
					groups)
			.forEach((type) -> {
				hints.proxies().registerJdkProxy(type);
				registerMethods(hints.reflection(), type);
			});
	}

	private static void registerMethods(ReflectionHints reflection, Class<?> type) {
		reflection.registerType(type, MemberCategory.INVOKE_PUBLIC_METHODS);
		for (Class<?> parent : type.getInterfaces()) {
			registerMethods(reflection, parent);
		}
	}

}
