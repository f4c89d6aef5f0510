package io.github.redistx.autoconfigure;

import java.util.List;
import java.util.Map;

import io.github.redistx.RedisTransactionRecovery;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * It goes through the endpoint, since the types of health differ between Boot 3 and 4.
 */
class BacklogHealthTests {

	private final RedisServer server = RedisServer.shared();

	/**
	 * Boot 4 has probes by default, which are down until a whole application has started.
	 */
	private final ApplicationContextRunner application = Applications.jdbc()
		.withPropertyValues("redis.tx.lease=1s", "spring.jmx.enabled=true", "management.health.defaults.enabled=false",
				"management.endpoint.health.probes.enabled=false", "management.health.ping.enabled=true",
				"management.health.redistx.enabled=true");

	@BeforeEach
	void empty() {
		this.server.flush();
	}

	@Test
	void aParkedTransactionShowsButLeavesTheInstanceUp() {
		this.application.run((context) -> {
			awaitHealth(context, "UP", "UP", 0, 0);
			String id = Applications.park(context).getTransactionId();
			awaitHealth(context, "UP", "ATTENTION", 1, 0);
			context.getBean(RedisTransactionRecovery.class).discard(id);
			awaitHealth(context, "UP", "UP", 0, 0);
		});
	}

	@Test
	void anOverdueTransactionCountsInTheSumIfTheUserRanksTheStatus() {
		this.application
			.withPropertyValues("management.endpoint.health.status.order=down,attention,up",
					"redis.tx.resolve-timeout=100ms")
			.run((context) -> {
				try {
					Applications.pushAndBeforeTheApply(context,
							() -> this.server.admin().configSet("min-replicas-to-write", "1"));
					awaitHealth(context, "ATTENTION", "ATTENTION", 0, 1);
				}
				finally {
					this.server.admin().configSet("min-replicas-to-write", "0");
				}
			});
	}

	@Test
	void itIsOnByDefaultAndFollowsBootsSwitches() {
		Applications.redis().run((context) -> assertThat(context).hasBean("redisTxHealthIndicator"));
		for (String off : List.of("management.health.redistx.enabled=false",
				"management.health.defaults.enabled=false")) {
			Applications.redis()
				.withPropertyValues(off)
				.run((context) -> assertThat(context).doesNotHaveBean("redisTxHealthIndicator"));
		}
	}

	private static void awaitHealth(ApplicationContext context, String sum, String own, int parked, int overdue) {
		Polling.patiently().untilAsserted(() -> {
			Object health = Applications.invoke(context, "health", "health", Map.of());
			assertThat(health).extracting("status.code", "components.redisTx.status.code", "components.redisTx.details")
				.containsExactly(sum, own, Map.of("parked", parked, "overdue", overdue));
		});
	}

}
