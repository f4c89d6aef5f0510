package io.github.redistx.autoconfigure;

import java.util.List;
import java.util.stream.Stream;

import io.github.redistx.testing.Databases;
import io.github.redistx.testing.RedisServer;

import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.annotation.Configuration;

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
