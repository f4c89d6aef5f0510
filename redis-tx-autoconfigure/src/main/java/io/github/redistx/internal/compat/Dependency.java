package io.github.redistx.internal.compat;

import java.util.function.BooleanSupplier;

import io.github.redistx.internal.model.SetupFailure;

import org.springframework.util.Assert;
import org.springframework.util.ClassUtils;

/** A library on whose unpromised parts this one leans, with the versions known to fit. */
enum Dependency {

	SPRING("Spring Framework", "6.2 to 7.1", "org.springframework.transaction.TransactionManager"),

	SPRING_DATA("Spring Data Commons", "3.5 to 4.2", "org.springframework.data.domain.Sort"),

	SPRING_DATA_REDIS("Spring Data Redis", "3.5 to 4.2", "org.springframework.data.redis.core.RedisOperations"),

	LETTUCE("Lettuce", "6.6 to 7.8", "io.lettuce.core.RedisClient"),

	JEDIS("Jedis", "6.0 to 8.0", "redis.clients.jedis.Jedis"),

	REDISSON("Redisson", "3.27 to 4.8", "org.redisson.Redisson"),

	HIBERNATE("Hibernate", "6.6 to 7.4", "org.hibernate.Session");

	private final String title;

	private final String supported;

	private final String someClass;

	Dependency(String title, String supported, String someClass) {
		this.title = title;
		this.supported = supported;
		this.someClass = someClass;
	}

	/**
	 * Tries an assumption. The version alone turns nothing away.
	 * @throws IllegalStateException if it does not hold
	 */
	void require(String assumption, BooleanSupplier holds) {
		try {
			Assert.state(holds.getAsBoolean(), assumption);
		}
		catch (RuntimeException | LinkageError ex) {
			throw new SetupFailure.BadStateException(
					"redis-tx does not work with " + this.title + " " + version() + ", because it needs " + assumption
							+ ". It supports " + this.title + " " + this.supported
							+ ", as in Spring Boot 3.5.1 to 4.2.",
					"Change the version, or set redis.tx.enabled=false.", ex);
		}
	}

	private String version() {
		String version = ClassUtils.resolveClassName(this.someClass, Dependency.class.getClassLoader())
			.getPackage()
			.getImplementationVersion();
		return (version != null) ? version.split("/", -1)[0] : "(of an unknown version)";
	}

}
