package io.github.redistx.autoconfigure;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.RedisTransactions;
import io.github.redistx.internal.commit.Eventually;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.micrometer.core.instrument.MeterRegistry;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.ValueOperations;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * The policies as properties, the label, and the warnings with their meter.
 */
class KeyPolicyWiringTests {

	private final RedisServer server = RedisServer.shared();

	@BeforeEach
	void empty() {
		this.server.flush();
	}

	@Test
	void aCommaSeparatedStringAndAListMeanTheSame() {
		Applications.redis()
			.withPropertyValues("redis.tx.keys.outside=a:*, b:*", "redis.tx.keys.best-effort[0]=c:*",
					"redis.tx.keys.best-effort[1]=d:*,\u00a0e:*", "redis.tx.keys.lock=")
			.run((context) -> {
				RedisTransactionSettings.Keys keys = context.getBean(RedisTransactionSettings.class).getKeys();
				assertThat(keys.getOutside()).containsExactly("a:*", "b:*");
				assertThat(keys.getBestEffort()).containsExactly("c:*", "d:*", "e:*");
				assertThat(keys.getLock()).isEmpty();
			});
	}

	@ParameterizedTest
	@CsvSource({ "redis.tx.keys.outside=a:*, is in both redis.tx.keys.outside and redis.tx.keys.lock",
			"redis.tx.keys.outside=a[b, without a ']'", "redis.tx.commit-mode=exec, needs redis.tx.commit-mode=script",
			"redis.tx.keys.locks=b, no such properties" })
	void aPolicyThatCannotHoldStopsTheStart(String property, String reason) {
		Applications.redis()
			.withPropertyValues("redis.tx.keys.lock=a:*", property)
			.run((context) -> assertThat(context).getFailure().hasStackTraceContaining(reason));
	}

	@Test
	void theLabelKeepsRedisOutUnderEitherManager() {
		for (ApplicationContextRunner application : List.of(Applications.redis(), Applications.jdbc())) {
			this.server.flush();
			application.withUserConfiguration(Service.class).run((context) -> {
				Service service = context.getBean(Service.class);
				Consumer<String> write = (
						key) -> context.getBean(StringRedisTemplate.class).opsForValue().increment(key);
				service.labelled(() -> {
					write.accept("own");
					service.plain(() -> write.accept("callee"));
					assertThat(this.server.admin().exists("own", "callee")).isEqualTo(2);
					assertThatExceptionOfType(IllegalTransactionStateException.class)
						.isThrownBy(() -> context.getBean(RedisTransactions.class).lock("a"));
				});
				service.labelled(() -> on("beforeCommit", () -> {
					write.accept("callback");
					assertThat(this.server.admin().exists("callback")).isOne();
				}));
				service.plain(() -> {
					service.labelled(() -> write.accept("inner"));
					write.accept("outer");
					assertThat(this.server.admin().exists("inner", "outer")).isOne();
				});
				assertThat(this.server.admin().get("outer")).isEqualTo("1");
			});
		}
	}

	@ParameterizedTest
	@ValueSource(strings = { "script", "exec" })
	void eachHazardIsToldOnceForEachShapeWithItsLineAndCounted(String mode) {
		for (ApplicationContextRunner application : List.of(Applications.redis(), Applications.jdbc())) {
			application.withPropertyValues("redis.tx.commit-mode=" + mode, "redis.tx.keys.transactional=named:*")
				.run((context) -> {
					this.server.flush();
					try (CapturedLog log = CapturedLog.warnings()) {
						Stream.of("stock:17", "stock:18", "named:1").forEach((key) -> provoke(context, key));
						assertThat(log.lines()).satisfiesExactly(
								(line) -> assertThat(line).contains(mode.equals("exec")
										? "redis.tx.keys.outside: \"stock:*\"" : "redis.tx.keys.lock: \"stock:*\""),
								(line) -> assertThat(line).contains("After a rollback",
										"redis.tx.keys.outside: \"stock:*\""),
								(line) -> assertThat(line).contains("overwrites",
										"redis.tx.keys.outside: \"stock:*\""));
					}
					assertThat(Stream.of("unnamed_lock", "write_after_rollback", "lost_update")
						.map((cause) -> count(context, cause))).containsOnly(2.0);
				});
		}
	}

	private void provoke(ApplicationContext context, String key) {
		TransactionTemplate transactions = context.getBean(TransactionTemplate.class);
		ValueOperations<String, String> values = context.getBean(StringRedisTemplate.class).opsForValue();
		transactions.executeWithoutResult((status) -> values.setIfAbsent(key, "10", Duration.ofHours(1)));
		transactions.executeWithoutResult((status) -> {
			values.decrement(key);
			on("afterCompletion", () -> {
				values.get(key);
				values.increment("unrelated");
				values.increment(key);
			});
			status.setRollbackOnly();
		});
		transactions.executeWithoutResult((status) -> values.set(key, values.get(key) + "0"));
		transactions.executeWithoutResult((status) -> {
			values.set(key, values.get(key) + "0");
			this.server.admin().incr(key);
		});
		assertThat(values.get(key)).isEqualTo("1100");
	}

	@Test
	void aBestEffortFailureIsLoggedAndCounted() {
		this.server.admin().set("cache:a", "no list");
		Applications.redis().withPropertyValues("redis.tx.keys.best-effort=cache:*").run((context) -> {
			try (CapturedLog log = CapturedLog.warnings()) {
				context.getBean(TransactionTemplate.class)
					.executeWithoutResult((status) -> context.getBean(StringRedisTemplate.class)
						.opsForList()
						.rightPush("cache:a", "x"));
				assertThat(log.lines()).singleElement().asString().contains("best-effort");
			}
			assertThat(context.getBean(MeterRegistry.class).get("redis.tx.best.effort.failures").counter().count())
				.isOne();
		});
	}

	@Test
	void transactionsThatKeepWaitingForACounterAreTold() {
		Applications.redis().run((context) -> {
			Runnable increment = () -> context.getBean(TransactionTemplate.class)
				.executeWithoutResult(
						(status) -> context.getBean(StringRedisTemplate.class).opsForValue().increment("ids:7"));
			try (CapturedLog log = CapturedLog.warnings()) {
				Polling.patiently().until(() -> {
					Stream.generate(() -> Eventually.inBackground(increment))
						.limit(8)
						.toList()
						.forEach(CompletableFuture::join);
					return count(context, "contended_counter") > 0;
				});
				assertThat(log.lines()).singleElement().asString().contains("redis.tx.keys.deferred: \"ids:*\"");
			}
		});
	}

	private static double count(ApplicationContext context, String cause) {
		return context.getBean(MeterRegistry.class).get("redis.tx.warnings").tag("cause", cause).counter().count();
	}

	private static void on(String moment, Runnable work) {
		TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
			@Override
			public void beforeCommit(boolean readOnly) {
				if (moment.equals("beforeCommit")) {
					work.run();
				}
			}

			@Override
			public void afterCompletion(int status) {
				if (moment.equals("afterCompletion")) {
					work.run();
				}
			}
		});
	}

	static class Service {

		@Transactional(label = "redis-tx:outside")
		void labelled(Runnable work) {
			work.run();
		}

		@Transactional
		void plain(Runnable work) {
			work.run();
		}

	}

}
