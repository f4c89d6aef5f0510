package io.github.redistx.internal.compat;

import java.lang.StackWalker.StackFrame;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

import io.lettuce.core.RedisClient;
import io.lettuce.core.cluster.RedisClusterClient;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** The fields and methods of other libraries that are reached, or recognised, by name. */
enum Member {

	CALLING_TRANSACTION(Dependency.SPRING,
			"org.springframework.transaction.interceptor.TransactionAspectSupport$TransactionInfo",
			"oldTransactionInfo"),

	SAVEPOINT_CALLBACK(Dependency.SPRING, TransactionSynchronization.class.getName(), "savepointRollback()"),

	CACHE_CALLBACK(Dependency.SPRING, "org.springframework.cache.transaction.TransactionAwareCacheDecorator$1",
			"afterCommit()"),

	ROUTER_TARGET(Dependency.SPRING, "org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource",
			"determineTargetDataSource()"),

	CHAIN_MEMBERS(Dependency.SPRING_DATA, "org.springframework.data.transaction.ChainedTransactionManager",
			"transactionManagers"),

	CHAIN_BEGIN(Dependency.SPRING_DATA, "org.springframework.data.transaction.MultiTransactionStatus",
			"registerTransactionManager()"),

	INDEX_WRITER(Dependency.SPRING_DATA_REDIS, "org.springframework.data.redis.core.IndexWriter",
			"removeKeyFromIndexes()"),

	COMPARE_AND_SET(Dependency.SPRING_DATA_REDIS, "org.springframework.data.redis.support.atomic.CompareAndSet",
			"execute()"),

	CACHE_FACTORY(Dependency.SPRING_DATA_REDIS, "org.springframework.data.redis.cache.DefaultRedisCacheWriter",
			"connectionFactory"),

	CACHE_WRITER(Dependency.SPRING_DATA_REDIS, "org.springframework.data.redis.cache.RedisCacheManager", "cacheWriter"),

	FACTORY_CONFIGURATION(Dependency.SPRING_DATA_REDIS, LettuceConnectionFactory.class.getName(), "configuration"),

	FACTORY_ADDRESS(Dependency.SPRING_DATA_REDIS, LettuceConnectionFactory.class.getName(),
			"createRedisURIAndApplySettings()"),

	CLIENT_ADDRESS(Dependency.LETTUCE, RedisClient.class.getName(), "redisURI"),

	CLUSTER_ADDRESS(Dependency.LETTUCE, RedisClusterClient.class.getName(), "getFirstUri()"),

	REAUTHENTICATION(Dependency.LETTUCE, "io.lettuce.core.ClientOptions$Builder", "reauthenticateBehavior()"),

	FLUSH_MODE(Dependency.HIBERNATE, "org.hibernate.Session", "getHibernateFlushMode()"),

	BEFORE_COMMIT(Dependency.HIBERNATE, "org.hibernate.Transaction", "registerSynchronization()");

	private static final Map<Member, Class<?>> OWNERS = new ConcurrentHashMap<>();

	private static final Map<Member, AccessibleObject> FOUND = new ConcurrentHashMap<>();

	private final Dependency dependency;

	private final String owner;

	/** That of a method ends in brackets. */
	private final String memberName;

	Member(Dependency dependency, String owner, String memberName) {
		this.dependency = dependency;
		this.owner = owner;
		this.memberName = memberName;
	}

	/** False if the application lacks the feature that it belongs to. */
	boolean isInUse() {
		return switch (this) {
			case CACHE_CALLBACK, CACHE_WRITER ->
				isPresent("org.springframework.cache.transaction.TransactionAwareCacheDecorator");
			case ROUTER_TARGET -> isPresent(ROUTER_TARGET.owner);
			case CHAIN_MEMBERS, CHAIN_BEGIN -> isPresent(CHAIN_MEMBERS.owner);
			case FLUSH_MODE, BEFORE_COMMIT ->
				isPresent(FLUSH_MODE.owner) && isPresent("jakarta.persistence.EntityManager");
			default -> true;
		};
	}

	void check() {
		this.dependency.require(this.owner + "." + this.memberName, () -> find() != null);
	}

	String owner() {
		return this.owner;
	}

	Class<?> ownerClass() {
		return OWNERS.computeIfAbsent(this,
				(member) -> ClassUtils.resolveClassName(this.owner, Member.class.getClassLoader()));
	}

	boolean isRunningIn(StackFrame frame) {
		return frame.getClassName().equals(this.owner) && this.memberName.equals(frame.getMethodName() + "()");
	}

	@Nullable Object read(Object target) {
		return ReflectionUtils.getField((Field) accessible(), target);
	}

	@Nullable Object call(Object target, Object... args) {
		return ReflectionUtils.invokeMethod((Method) accessible(), target, args);
	}

	AccessibleObject accessible() {
		return FOUND.computeIfAbsent(this, (member) -> {
			AccessibleObject found = Objects.requireNonNull(find());
			found.setAccessible(true);
			return found;
		});
	}

	private @Nullable AccessibleObject find() {
		return Stream.of(ownerClass().getDeclaredMethods(), ownerClass().getMethods())
			.flatMap(Stream::of)
			.filter((method) -> this.memberName.equals(method.getName() + "()"))
			.map(AccessibleObject.class::cast)
			.findFirst()
			.orElseGet(() -> ReflectionUtils.findField(ownerClass(), this.memberName));
	}

	private static boolean isPresent(String type) {
		return ClassUtils.isPresent(type, Member.class.getClassLoader());
	}

}
