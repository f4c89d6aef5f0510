package io.github.redistx.autoconfigure;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.stream.Stream;

import javax.sql.DataSource;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.Tenants;
import io.github.redistx.internal.compat.ChainedManagers;
import io.github.redistx.internal.spring.BeginListener;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.internal.spring.sql.JdbcStore;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanCreationException;
import org.springframework.beans.factory.BeanCurrentlyInCreationException;
import org.springframework.beans.factory.BeanFactoryInitializer;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.annotation.Lazy;
import org.springframework.jdbc.core.JdbcOperations;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;

/**
 * Makes every Redis manager join the transactions on the application's main database. It
 * does so as each SQL manager is created, so before any bean can use that manager.
 */
final class SqlJoiner
		implements BeanFactoryInitializer<ListableBeanFactory>, BeanPostProcessor, SmartInitializingSingleton {

	private static final Log logger = LogFactory.getLog(SqlJoiner.class);

	private final Set<AbstractPlatformTransactionManager> sqlManagers = new CopyOnWriteArraySet<>();

	private final Set<RedisTransactionManager> redisManagers = new CopyOnWriteArraySet<>();

	/** The SQL managers that a chain names before a Redis manager. */
	private final Set<AbstractPlatformTransactionManager> chained = new CopyOnWriteArraySet<>();

	private final ConfigurableListableBeanFactory beans;

	SqlJoiner(ConfigurableListableBeanFactory beans) {
		this.beans = beans;
	}

	/** Meets the managers that were created too early for post-processing. */
	@Override
	public void initialize(ListableBeanFactory same) {
		for (String name : this.beans.getSingletonNames()) {
			meetManagerIn(name, this.beans.getSingleton(name));
		}
	}

	@Override
	public Object postProcessAfterInitialization(Object bean, String name) {
		meetManagerIn(name, bean);
		return bean;
	}

	/** Recovery must not wait for a lazy manager's first use. */
	@Override
	public void afterSingletonsInstantiated() {
		this.beans.getBeansOfType(PlatformTransactionManager.class, false, true).forEach((name, manager) -> {
			meet(name, manager);
			Object target = target(manager);
			if (JdbcStore.dataSourceOf(target) != null && !this.sqlManagers.contains(target)) {
				logger.info("Redis does not join the transactions of '" + name + "' by itself, because its DataSource"
						+ " is not the primary one. RedisTransactionManager.joinTransactionsOf(...) makes it join.");
			}
		});
		this.beans.getBeanProvider(Tenants.class).ifAvailable(this::giveTenants);
		if (this.sqlManagers.isEmpty() && this.chained.isEmpty()) {
			warnOfADatabaseWithoutManager();
		}
		else if (!this.redisManagers.isEmpty() || !this.chained.isEmpty()) {
			initializeDatabase();
		}
	}

	private void warnOfADatabaseWithoutManager() {
		int redis = count(RedisTransactionManager.class);
		if (redis > 0 && redis == count(PlatformTransactionManager.class) && count(DataSource.class) > 0) {
			logger
				.warn("@Transactional covers Redis but not the database, which has no transaction manager. Spring Boot"
						+ " leaves out its own where an application defines any. Define a @Primary JPA or JDBC manager.");
		}
	}

	private int count(Class<?> type) {
		return BeanFactoryUtils.beanNamesForTypeIncludingAncestors(this.beans, type, false, false).length;
	}

	/** Spring Boot runs Flyway, Liquibase and schema.sql before it creates a template. */
	private void initializeDatabase() {
		for (String name : this.beans.getBeanNamesForType(JdbcOperations.class, false, true)) {
			Lazy lazy = this.beans.findAnnotationOnBean(name, Lazy.class, false);
			if (lazy == null || !lazy.value()) {
				this.beans.getBean(name);
			}
		}
	}

	private void giveTenants(Tenants tenants) {
		Stream.concat(this.redisManagers.stream(), inlineManagers().byChain().values().stream())
			.filter((redis) -> !RuntimeBackedManager.joinsOf(redis).hasTenants())
			.forEach((redis) -> redis.setTenants(tenants));
	}

	private void meetManagerIn(String name, @Nullable Object bean) {
		if (BeginListener.managerIn(bean) instanceof PlatformTransactionManager manager) {
			meet(name, manager);
		}
	}

	private void meet(String name, Object bean) {
		Object manager = target(bean);
		if (manager instanceof RedisTransactionManager redis) {
			this.redisManagers.add(redis);
			this.sqlManagers.forEach((sql) -> join(redis, sql));
		}
		else if (manager instanceof AbstractPlatformTransactionManager sql && usesMainDatabase(sql)) {
			this.sqlManagers.add(sql);
			createRedisManagers();
			this.redisManagers.forEach((redis) -> join(redis, sql));
		}
		else {
			meetChain(name, ChainedManagers.membersOf(manager).stream().map(SqlJoiner::target).toList());
		}
	}

	private void join(RedisTransactionManager redis, AbstractPlatformTransactionManager sql) {
		if (this.chained.contains(sql)) {
			RuntimeBackedManager.joinsOf(redis).joinIfFree(sql);
		}
		else {
			redis.joinTransactionsOf(sql);
		}
	}

	/**
	 * A chain asks Redis to join the SQL manager before it, whatever the database. Its
	 * own Redis manager comes before the beans of the same connection factory.
	 */
	private void meetChain(String name, List<Object> members) {
		List<AbstractPlatformTransactionManager> sqlMembers = new ArrayList<>();
		for (Object member : members) {
			if (member instanceof AbstractPlatformTransactionManager sql && JdbcStore.dataSourceOf(sql) != null) {
				sqlMembers.add(sql);
			}
			else if (member instanceof RedisTransactionManager redis) {
				createRedisManagers();
				inlineManagers().adopt(name, redis, this.redisManagers);
				if (!sqlMembers.isEmpty()) {
					AbstractPlatformTransactionManager lastSql = sqlMembers.get(sqlMembers.size() - 1);
					this.chained.add(lastSql);
					RuntimeBackedManager.joinsOf(redis).joinInChain(lastSql);
				}
			}
		}
		sqlMembers.forEach((sql) -> meet(name, sql));
	}

	private InlineManagers inlineManagers() {
		return this.beans.getBean(InlineManagers.class);
	}

	private void createRedisManagers() {
		for (String name : this.beans.getBeanNamesForType(RedisTransactionManager.class, false, false)) {
			try {
				meet(name, this.beans.getBean(name));
			}
			catch (BeanCreationException ex) {
				// One that itself waits for the SQL manager joins when it is finished.
				if (!ex.contains(BeanCurrentlyInCreationException.class)) {
					throw ex;
				}
			}
		}
	}

	private boolean usesMainDatabase(Object manager) {
		DataSource used = JdbcStore.dataSourceOf(manager);
		if (used == null) {
			return false;
		}
		DataSource main = this.beans.getBeanProvider(DataSource.class).getIfUnique();
		return used
			.equals((main instanceof TransactionAwareDataSourceProxy proxy) ? proxy.getTargetDataSource() : main);
	}

	private static Object target(Object bean) {
		Object target = AopProxyUtils.getSingletonTarget(bean);
		return (target != null) ? target(target) : bean;
	}

}
