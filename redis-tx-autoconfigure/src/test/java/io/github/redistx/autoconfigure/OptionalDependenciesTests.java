package io.github.redistx.autoconfigure;

import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.util.ArrayList;
import java.util.List;

import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.Banner;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.ClassUtils;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Loads the library anew without some jars. A filter in front of the usual class loader
 * would fool the conditions, but not the linker.
 */
@Tag("slow")
class OptionalDependenciesTests {

	private static final String JPA_AND_TOOLS = "spring-orm|persistence-api|hibernate|jpa|aspectj|spring-aspects|micrometer-(core|jakarta|metrics)|actuator";

	@ParameterizedTest
	@ValueSource(strings = { JPA_AND_TOOLS + "|redisson", JPA_AND_TOOLS + "|jdbc|HikariCP|jedis|redisson" })
	void anApplicationRunsWithout(String jars) throws Exception {
		RedisServer.shared().flush();
		List<URL> classPath = new ArrayList<>();
		for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
			if (!entry.isEmpty() && !entry.matches(".*[/\\\\][^/\\\\]*(" + jars + ")[^/\\\\]*\\.jar")) {
				classPath.add(Path.of(entry).toUri().toURL());
			}
		}
		// JDBC looks for drivers once, in the class loader of whoever comes first.
		assertThat(DriverManager.drivers()).isNotEmpty();
		ClassLoader usual = Thread.currentThread().getContextClassLoader();
		try (URLClassLoader loader = new URLClassLoader(classPath.toArray(URL[]::new),
				ClassLoader.getPlatformClassLoader())) {
			assertThat(ClassUtils.isPresent("io.micrometer.core.instrument.MeterRegistry", loader)).isFalse();
			Thread.currentThread().setContextClassLoader(loader);
			loader.loadClass(Main.class.getName())
				.getMethod("run", String[].class)
				.invoke(null, (Object) RedisServer.shared().properties());
		}
		finally {
			Thread.currentThread().setContextClassLoader(usual);
		}
		assertThat(RedisServer.shared().admin().lrange("list", 0, -1)).containsExactly("committed");
	}

	@EnableAutoConfiguration
	public static class Main {

		public static void run(String[] properties) {
			try (ConfigurableApplicationContext context = new SpringApplicationBuilder(Main.class)
				.properties(properties)
				.bannerMode(Banner.Mode.OFF)
				.properties("logging.register-shutdown-hook=false")
				.registerShutdownHook(false)
				.run()) {
				for (String outcome : List.of("committed", "rolled back")) {
					context.getBean(TransactionTemplate.class).executeWithoutResult((status) -> {
						context.getBean(StringRedisTemplate.class).opsForList().rightPush("list", outcome);
						if (!outcome.equals("committed")) {
							status.setRollbackOnly();
						}
					});
				}
			}
		}

	}

}
