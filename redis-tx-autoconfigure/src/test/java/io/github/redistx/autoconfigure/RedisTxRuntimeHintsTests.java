package io.github.redistx.autoconfigure;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.TypeHint;
import org.springframework.aot.hint.predicate.RuntimeHintsPredicates;
import org.springframework.core.io.Resource;
import org.springframework.core.io.support.PathMatchingResourcePatternResolver;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.RedisListCommands;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class RedisTxRuntimeHintsTests {

	private final RuntimeHints hints = new RuntimeHints();

	@BeforeEach
	void register() {
		new RedisTxRuntimeHints().registerHints(this.hints, getClass().getClassLoader());
	}

	@Test
	void everyScriptAndSchemaIsKept() throws IOException {
		for (String extension : List.of("lua", "sql")) {
			Resource[] files = new PathMatchingResourcePatternResolver()
				.getResources("classpath*:io/github/redistx/**/*." + extension);
			List<String> urls = new ArrayList<>();
			for (Resource file : files) {
				urls.add(file.getURL().toString());
			}
			assertThat(urls).filteredOn((url) -> !url.contains("test-classes"))
				.isNotEmpty()
				.allMatch((url) -> RuntimeHintsPredicates.resource()
					.forResource(url.substring(url.lastIndexOf("io/github/redistx/")))
					.test(this.hints));
		}
	}

	@Test
	void theBoundConnectionsProxiesAreKept() {
		assertThat(RuntimeHintsPredicates.proxies().forInterfaces(RedisConnection.class)).accepts(this.hints);
		assertThat(RuntimeHintsPredicates.proxies().forInterfaces(RedisListCommands.class)).accepts(this.hints);
		assertThat(RuntimeHintsPredicates.reflection().onType(RedisListCommands.class)).accepts(this.hints);
	}

	@Test
	void whatHibernateIsReachedThroughIsKept() {
		assertThat(RuntimeHintsPredicates.reflection().onType(org.hibernate.Transaction.class)).accepts(this.hints);
		assertThat(RuntimeHintsPredicates.proxies().forInterfaces(jakarta.transaction.Synchronization.class))
			.accepts(this.hints);
	}

	@Test
	void theHealthIndicatorsProxyAndWhatItBuildsAreKept() {
		assertThat(HealthRegistrar.INDICATORS).filteredOn((name) -> ClassUtils.isPresent(name, null))
			.singleElement()
			.satisfies((name) -> {
				Class<?> indicator = ClassUtils.resolveClassName(name, null);
				Class<?> health = indicator.getMethod("health").getReturnType();
				Class<?> builder = health.getMethod("status", String.class).getReturnType();
				assertThat(RuntimeHintsPredicates.proxies().forInterfaces(indicator)).accepts(this.hints);
				for (Class<?> type : List.of(indicator, health, builder)) {
					assertThat(RuntimeHintsPredicates.reflection().onType(type)).accepts(this.hints);
				}
			});
	}

	@Test
	void everyMemberThatIsNamedExists() {
		for (TypeHint hint : this.hints.reflection().typeHints().toList()) {
			Class<?> type = ClassUtils.resolveClassName(hint.getType().getName(), getClass().getClassLoader());
			assertThat(hint.fields()).allMatch((field) -> ReflectionUtils.findField(type, field.getName()) != null);
			assertThat(hint.methods())
				.allMatch((method) -> ReflectionUtils.findMethod(type, method.getName(), (Class<?>[]) null) != null);
		}
	}

}
