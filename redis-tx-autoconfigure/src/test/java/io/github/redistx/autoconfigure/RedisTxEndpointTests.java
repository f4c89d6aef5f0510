package io.github.redistx.autoconfigure;

import java.util.List;
import java.util.Map;

import io.github.redistx.PendingTransaction;
import io.github.redistx.RedisTransactionManager;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.micrometer.core.instrument.MeterRegistry;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.boot.actuate.endpoint.InvalidEndpointRequestException;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.jdbc.core.JdbcTemplate;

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
			String id = Applications.park(context).getTransactionId();
			assertThat(endpoint.backlog().undelivered()).isEmpty();
			RedisTxEndpoint.Entry entry = endpoint.backlog().parked().get(0);
			assertThat(entry.reason()).contains("WRONGTYPE");
			assertThat(entry.commands()).containsExactly(new PendingTransaction.Write("RPUSH", List.of("queue")));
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
			String id = Applications.park(context).getTransactionId();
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
				String id = Applications.park(context).getTransactionId();
				assertThat(Applications.invoke(context, "redistx", "backlog", Map.of()).toString())
					.contains(id, "command=RPUSH", "keys=[queue]")
					.doesNotContain("hidden");
				this.server.admin().del("queue");
				assertThat(Applications.invoke(context, "redistx", "discard", Map.of("id", id)).toString())
					.contains("discarded");
				assertThat(context.getBean(RedisTxEndpoint.class).backlog().parked()).isEmpty();
				assertThat(this.server.admin().exists("queue")).isZero();
			});
	}

}
