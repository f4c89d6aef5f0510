package io.github.redistx.autoconfigure;

import java.util.List;
import java.util.Map;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.micrometer.core.instrument.MeterRegistry;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.boot.actuate.endpoint.InvalidEndpointRequestException;
import org.springframework.boot.actuate.endpoint.InvocationContext;
import org.springframework.boot.actuate.endpoint.SecurityContext;
import org.springframework.boot.actuate.endpoint.jmx.JmxEndpointsSupplier;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

class RedisTxEndpointTests {

	private final RedisServer server = RedisServer.shared();

	private final ApplicationContextRunner exposed = Applications.jdbc()
		.withPropertyValues("management.endpoints.web.exposure.include=redistx");

	@BeforeEach
	void empty() {
		this.server.flush();
	}

	@Test
	void itIsThereOnlyIfExposed() {
		Applications.redis().run((context) -> assertThat(context).doesNotHaveBean(RedisTxEndpoint.class));
	}

	@Test
	void aParkedTransactionIsListedCountedAndRetried() {
		this.exposed.withPropertyValues("redis.tx.lease=1s").run((context) -> {
			RedisTxEndpoint endpoint = context.getBean(RedisTxEndpoint.class);
			String id = park(context);
			assertThat(endpoint.backlog().undelivered()).isEmpty();
			RedisTxEndpoint.Entry entry = endpoint.backlog().parked().get(0);
			assertThat(entry.reason()).contains("WRONGTYPE");
			assertThat(entry.commands()).containsExactly(new RedisTxEndpoint.Step("RPUSH", List.of("queue")));
			Polling.patiently()
				.until(() -> context.getBean(MeterRegistry.class).get("redis.tx.parked").gauge().value() == 1);
			// Its rounds would compete with the retries.
			RuntimeBackedManager.runtimeOf(context.getBean(RedisTransactionManager.class)).recovery().stop();

			assertThat(endpoint.retry(id).outcome()).isEqualTo("parked");
			this.server.admin().del("queue");
			assertThat(endpoint.retry(id).outcome()).isEqualTo("applied");
			assertThatThrownBy(() -> endpoint.retry(id)).isInstanceOf(InvalidEndpointRequestException.class);
			assertThat(this.server.admin().lrange("queue", 0, -1)).containsExactly("hidden");
		});
	}

	@Test
	void anUndeliveredTransactionIsListedEvenIfItsRecordIsDamaged() {
		this.exposed.withPropertyValues("redis.tx.lease=15m").run((context) -> {
			String id = park(context);
			context.getBean(JdbcTemplate.class)
				.update("update redis_tx_decision set state = 'DECIDED', content = X'01'");
			assertThat(context.getBean(RedisTxEndpoint.class).backlog().undelivered()).singleElement()
				.satisfies((entry) -> assertThat(entry.id()).isEqualTo(id),
						(entry) -> assertThat(entry.reason()).contains("cannot be read"));
		});
	}

	@Test
	@Tag("fast")
	void throughActuatorItShowsNoValueAndDiscards() {
		Applications.jdbc()
			.withPropertyValues("spring.jmx.enabled=true", "management.endpoints.jmx.exposure.include=redistx")
			.run((context) -> {
				String id = park(context);
				assertThat(invoke(context, "backlog", Map.of())).contains(id, "command=RPUSH", "keys=[queue]")
					.doesNotContain("hidden");
				this.server.admin().del("queue");
				assertThat(invoke(context, "discard", Map.of("id", id))).contains("discarded");
				assertThat(context.getBean(RedisTxEndpoint.class).backlog().parked()).isEmpty();
				assertThat(this.server.admin().exists("queue")).isZero();
			});
	}

	private static String invoke(ApplicationContext context, String name, Map<String, Object> arguments) {
		return context.getBean(JmxEndpointsSupplier.class)
			.getEndpoints()
			.stream()
			.flatMap((endpoint) -> endpoint.getOperations().stream())
			.filter((operation) -> operation.getName().equals(name))
			.map((operation) -> operation.invoke(new InvocationContext(SecurityContext.NONE, arguments)).toString())
			.findFirst()
			.orElseThrow();
	}

	/** An outside client changes the key's type between the prepare and the apply. */
	private String park(ApplicationContext context) {
		context.getBean(DataSourceTransactionManager.class).addListener(new TransactionExecutionListener() {
			@Override
			public void beforeCommit(TransactionExecution transaction) {
				RedisTxEndpointTests.this.server.admin().set("queue", "text");
			}
		});
		assertThatThrownBy(() -> context.getBean(TransactionTemplate.class)
			.execute((status) -> context.getBean(StringRedisTemplate.class).opsForList().rightPush("queue", "hidden")))
			.isInstanceOf(HeuristicCompletionException.class);
		return context.getBean(RedisTxEndpoint.class).backlog().parked().get(0).id();
	}

}
