package io.github.redistx.autoconfigure.metrics;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

import io.github.redistx.autoconfigure.Applications;
import io.github.redistx.autoconfigure.CapturedLog;
import io.github.redistx.testing.RedisServer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.observation.ObservationRegistry;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.context.ApplicationContext;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

class MonitoringTests {

	private final RedisServer server = RedisServer.shared();

	@BeforeEach
	void empty() {
		this.server.flush();
	}

	@ParameterizedTest
	@ValueSource(strings = { "script", "exec" })
	@Tag("fast")
	void eachOutcomeIsCountedAndEachCommitObserved(String mode) {
		Applications.redis().withPropertyValues("redis.tx.commit-mode=" + mode).run((context) -> {
			incrementAnd(context, (status) -> {
			});
			incrementAnd(context, TransactionStatus::setRollbackOnly);
			assertThatThrownBy(() -> incrementAnd(context, (status) -> this.server.admin().incr("secret-key")))
				.isInstanceOf(ConcurrencyFailureException.class);
			assertThatThrownBy(() -> incrementAnd(context, (status) -> {
				context.getBean(StringRedisTemplate.class).opsForList().rightPush("secret-list", "a");
				this.server.admin().set("secret-list", "text");
			})).isInstanceOf(UnexpectedRollbackException.class);
			context.getBean(TransactionTemplate.class).executeWithoutResult((withoutRedis) -> {
			});

			MeterRegistry meters = context.getBean(MeterRegistry.class);
			for (String outcome : List.of("committed", "rolled_back", "conflict", "failed")) {
				assertThat(meters.get("redis.tx.transactions").tag("outcome", outcome).counter().count()).as(outcome)
					.isOne();
			}
			assertThat(meters.get("redis.tx.commit").tag("manager", "redisTransactionManager").timers())
				.map((timer) -> timer.getId().getTag("outcome") + " " + timer.count())
				.containsExactlyInAnyOrder("committed 1", "conflict 1", "failed 1");
			assertThat(meters.get("redis.tx.conflicts").counter().count()).isOne();
			assertThat(meters.get("redis.tx.compensations").counter().count()).isOne();
			assertThat(meters.getMeters()).noneMatch((meter) -> meter.getId().toString().contains("secret"));
		});
	}

	@Test
	@Tag("fast")
	void aCommitsObservationHasTheUsersCommandsAndTheirNumber() {
		this.server.admin().rpush("jobs", "1");
		Applications.redis().run((context) -> {
			Map<String, String> seen = new HashMap<>();
			context.getBean(ObservationRegistry.class).observationConfig().observationFilter((observed) -> {
				if (observed.getName().equals("redis.tx.commit")) {
					observed.getHighCardinalityKeyValues().forEach((each) -> seen.put(each.getKey(), each.getValue()));
				}
				return observed;
			});
			StringRedisTemplate redis = context.getBean(StringRedisTemplate.class);
			context.getBean(TransactionTemplate.class).executeWithoutResult((status) -> {
				redis.opsForList().leftPop("jobs");
				redis.opsForList().rightPush("done", "1");
				redis.executePipelined((RedisCallback<Object>) (connection) -> {
					connection.listCommands().rPush(new byte[] { 1 }, new byte[] { 1 });
					return connection.stringCommands().get(new byte[] { 2 });
				});
			});
			assertThat(seen).containsEntry("redis.tx.commands", "LPOP RPUSH GET")
				.containsEntry("redis.tx.command.count", "4");
		});
	}

	@Test
	void anObserverThatFailsDoesNotTurnACommitIntoAFailure() {
		Applications.redis().run((context) -> {
			context.getBean(ObservationRegistry.class).observationConfig().observationFilter((observed) -> {
				Assert.state(!observed.getName().equals("redis.tx.commit"), "There is no request on this thread");
				return observed;
			});
			try (CapturedLog log = CapturedLog.warnings()) {
				incrementAnd(context, (status) -> {
				});
				assertThat(log.lines()).anyMatch((line) -> line.contains("observation"));
			}
			assertThat(this.server.admin().get("secret-key")).isEqualTo("1");
		});
	}

	@Test
	void aWaitForALockIsTimed() {
		Applications.redis().withPropertyValues("redis.tx.lock-timeout=20ms").run((context) -> {
			incrementAnd(context,
					(status) -> assertThatThrownBy(CompletableFuture.runAsync(() -> incrementAnd(context, (other) -> {
					}))::join).hasCauseInstanceOf(ConcurrencyFailureException.class));
			assertThat(context.getBean(MeterRegistry.class).get("redis.tx.lock.waits").timer().count()).isOne();
		});
	}

	@Test
	void theDebugLogTellsATransactionsStoryByItsIdAndNoValue() {
		Applications.jdbc().run((context) -> {
			try (CapturedLog log = CapturedLog.everything()) {
				incrementAnd(context,
						(status) -> context.getBean(StringRedisTemplate.class).opsForValue().set("name", "hidden"));
				String id = log.lines()
					.stream()
					.filter((line) -> line.contains(" begins"))
					.findFirst()
					.orElseThrow()
					.split(" ", -1)[2];
				assertThat(String.join("\n", log.lines().stream().filter((line) -> line.contains(id)).toList()))
					.containsSubsequence("begins", "INCR", "secret-key", "SET", "name", "commits 2 writes", "prepared",
							"applied", "ends as COMMITTED");
				assertThat(log.lines()).noneMatch((line) -> line.contains("hidden"));
			}
		});
	}

	private static void incrementAnd(ApplicationContext context, Consumer<TransactionStatus> more) {
		context.getBean(TransactionTemplate.class).executeWithoutResult((status) -> {
			context.getBean(StringRedisTemplate.class).opsForValue().increment("secret-key");
			more.accept(status);
		});
	}

}
