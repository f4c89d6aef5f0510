package io.github.redistx.autoconfigure;

import java.lang.reflect.Method;
import java.util.stream.Stream;

import io.github.redistx.internal.compat.Compatibility;
import org.jspecify.annotations.Nullable;

import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.ReflectionHints;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.aot.hint.TypeReference;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.RedisClusterConnection;
import org.springframework.data.redis.connection.RedisClusterServerCommands;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.util.ClassUtils;

/** What a native image must keep for the library. */
final class RedisTxRuntimeHints implements RuntimeHintsRegistrar {

	@Override
	public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
		hints.resources()
			.registerPattern("io/github/redistx/internal/commit/script/lua/*.lua")
			.registerPattern("io/github/redistx/internal/workspace/*.lua")
			.registerPattern("io/github/redistx/jdbc/*.sql");
		registerBoundConnection(hints);
		ReflectionHints reflection = hints.reflection();
		Compatibility.registerHints(reflection);
		hints.proxies().registerJdkProxy(RedisCacheWriter.class);
		registerMethods(reflection, RedisCacheWriter.class);

		for (String customizers : ManagerConfiguration.CUSTOMIZERS) {
			reflection.registerTypeIfPresent(classLoader, customizers, MemberCategory.INVOKE_PUBLIC_METHODS);
		}
		registerJpa(hints, classLoader);
		registerHealth(hints, classLoader);
	}

	private static void registerHealth(RuntimeHints hints, @Nullable ClassLoader classLoader) {
		for (String indicator : HealthRegistrar.INDICATORS) {
			if (ClassUtils.isPresent(indicator, classLoader)) {
				hints.proxies().registerJdkProxy(TypeReference.of(indicator));
				String health = ClassUtils.getPackageName(indicator) + ".Health";
				Stream.of(indicator, health, health + "$Builder")
					.forEach((type) -> hints.reflection()
						.registerTypeIfPresent(classLoader, type, MemberCategory.INVOKE_PUBLIC_METHODS));
			}
		}
	}

	/** JPA and Hibernate are looked for by name, and Hibernate is given a proxy. */
	private static void registerJpa(RuntimeHints hints, @Nullable ClassLoader classLoader) {
		ReflectionHints reflection = hints.reflection();
		if (ClassUtils.isPresent("org.hibernate.Session", classLoader)) {

			hints.proxies().registerJdkProxy(TypeReference.of("jakarta.transaction.Synchronization"));
		}
		reflection.registerTypeIfPresent(classLoader, "org.springframework.orm.jpa.JpaTransactionManager");
		reflection.registerTypeIfPresent(classLoader, "jakarta.persistence.EntityManager");
	}

	/** The connection and each of its groups of commands is a proxy. */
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
