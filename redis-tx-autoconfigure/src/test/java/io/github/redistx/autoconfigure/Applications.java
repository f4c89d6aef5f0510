package io.github.redistx.autoconfigure;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

import io.github.redistx.exception.RedisHeuristicException;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.RedisServer;

import org.springframework.boot.actuate.endpoint.InvocationContext;
import org.springframework.boot.actuate.endpoint.SecurityContext;
import org.springframework.boot.actuate.endpoint.jmx.JmxEndpointsSupplier;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.catchThrowableOfType;

/** Auto-configured applications, made alike on Spring Boot 3 and 4. */
public final class Applications {

	private static final List<String> JPA = List.of(
			"org.springframework.boot.autoconfigure.orm.jpa.HibernateJpaAutoConfiguration",
			"org.springframework.boot.autoconfigure.data.jpa.JpaRepositoriesAutoConfiguration",
			"org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration",
			"org.springframework.boot.data.jpa.autoconfigure.DataJpaRepositoriesAutoConfiguration");

	private static final List<String> JDBC = List.of(
			"org.springframework.boot.autoconfigure.jdbc.DataSourceAutoConfiguration",
			"org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration");

	private Applications() {
	}

	public static ApplicationContextRunner redis() {
		return redis(RedisServer.shared().properties());
	}

	public static ApplicationContextRunner redis(String... connection) {
		return without(Stream.concat(JPA.stream(), JDBC.stream()).toList()).withPropertyValues(connection);
	}

	public static ApplicationContextRunner jdbc() {
		return without(JPA).withPropertyValues(RedisServer.shared().properties())
			.withPropertyValues(Databases.h2().properties());
	}

	public static ApplicationContextRunner jpa() {
		return without(List.of()).withPropertyValues(RedisServer.shared().properties())
			.withPropertyValues(Databases.h2().properties());
	}

	/**
	 * Parks a push of "hidden" to "queue" in a {@link #jdbc} application: an outside
	 * client changes the key's type between the prepare and the apply.
	 */
	public static RedisHeuristicException park(ApplicationContext context) {
		return catchThrowableOfType(RedisHeuristicException.class,
				() -> pushAndBeforeTheApply(context, () -> RedisServer.shared().admin().set("queue", "text")));
	}

	static void pushAndBeforeTheApply(ApplicationContext context, Runnable interference) {
		TransactionExecutionListener listener = new TransactionExecutionListener() {
			@Override
			public void beforeCommit(TransactionExecution transaction) {
				interference.run();
			}
		};
		DataSourceTransactionManager manager = context.getBean(DataSourceTransactionManager.class);
		manager.addListener(listener);
		try {
			context.getBean(TransactionTemplate.class)
				.execute((status) -> context.getBean(StringRedisTemplate.class)
					.opsForList()
					.rightPush("queue", "hidden"));
		}
		finally {
			manager.getTransactionExecutionListeners().remove(listener);
		}
	}

	/** Calls an endpoint as JMX does. */
	static Object invoke(ApplicationContext context, String id, String name, Map<String, Object> arguments) {
		return context.getBean(JmxEndpointsSupplier.class)
			.getEndpoints()
			.stream()
			.filter((endpoint) -> endpoint.getEndpointId().toString().equals(id))
			.flatMap((endpoint) -> endpoint.getOperations().stream())
			.filter((operation) -> operation.getName().equals(name))
			.map((operation) -> operation.invoke(new InvocationContext(SecurityContext.NONE, arguments)))
			.findFirst()
			.orElseThrow();
	}

	private static ApplicationContextRunner without(List<String> autoConfigurations) {
		return new ApplicationContextRunner().withUserConfiguration(Main.class)
			.withPropertyValues("spring.autoconfigure.exclude=" + String.join(",", autoConfigurations),
					"spring.data.redis.repositories.enabled=false", "spring.data.jpa.repositories.enabled=false");
	}

	@Configuration(proxyBeanMethods = false)
	@EnableAutoConfiguration
	static class Main {

	}

}
