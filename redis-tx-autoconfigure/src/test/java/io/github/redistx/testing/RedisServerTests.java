package io.github.redistx.testing;

import java.util.Collections;
import java.util.List;

import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

class RedisServerTests {

	@Test
	void aTemplateAndTheAdminConnectionSeeTheSameServer() {
		RedisServer redis = RedisServer.shared();
		redis.flush();
		new StringRedisTemplate(redis.connectionFactory()).opsForValue().set("greeting", "grüezi");
		assertThat(redis.admin().get("greeting")).isEqualTo("grüezi");
		assertThat(redis.call("GET", "greeting")).isEqualTo("grüezi");
	}

	@Test
	void rawRepliesKeepTheirShape() {
		RedisServer redis = RedisServer.shared();
		assertThat(redis.call("EVAL", "return {1, {'a', {}, {false}}, '', {{2}}}", "0"))
			.isEqualTo(List.of(1L, List.of("a", List.of(), Collections.singletonList(null)), "", List.of(List.of(2L))));
		assertThat(redis.call("BLPOP", "no-such-list", "0.01")).isNull();
		assertThatExceptionOfType(RedisCommandExecutionException.class).isThrownBy(() -> redis.call("NOSUCH"))
			.withMessageContaining("unknown command");
	}

	@Test
	void versionsAreComparedAsNumbers() {
		assertThat(RedisServer.shared().atLeast(6, 2)).isTrue();
		assertThat(RedisServer.shared().atLeast(5, 99)).isTrue();
		assertThat(RedisServer.shared().atLeast(10_000, 0)).isFalse();
	}

	@Test
	void infoOutlivesTheClosingOfItsConnection() {
		try (RedisServer redis = RedisServer.start()) {
			for (int i = 0; i < 50; i++) {
				redis.call("CLIENT", "KILL", "TYPE", "normal", "SKIPME", "no");
				assertThat(redis.info("role")).isEqualTo("master");
			}
		}
	}

	@Test
	void theSharedServerCannotBeKilled() {
		assertThatIllegalStateException().isThrownBy(RedisServer.shared()::kill)
			.withMessageContaining("RedisServer.start()");
	}

	@Test
	void aKilledServerComesBackWithItsPortPasswordAndFiles() {
		try (RedisServer redis = RedisServer.start("--appendonly", "yes", "--appendfsync", "always", "--requirepass",
				"sesame")) {
			StringRedisTemplate template = new StringRedisTemplate(redis.connectionFactory());
			template.opsForValue().set("kept", "1");
			redis.kill();
			assertThat(redis.isRunning()).isFalse();
			redis.restart();
			assertThat(redis.admin().get("kept")).isEqualTo("1");
			assertThat(template.opsForValue().get("kept")).isEqualTo("1");
		}
	}

	@Test
	void aServerCanBeCaughtWhileItLoads() {
		try (RedisServer redis = RedisServer.start("--key-load-delay", "20000", "--rdbcompression", "no")) {
			// It loads for half a minute, and answers only after every two megabytes.
			redis.call("EVAL", "for i = 1, 1500 do redis.call('SET', i, string.rep('x', 65536)) end", "0");
			redis.admin().save();
			redis.restartWithoutWaitingForData();
			assertThatExceptionOfType(RedisException.class).isThrownBy(() -> redis.admin().get("1"))
				.withStackTraceContaining("LOADING");
		}
	}

	@Test
	void aServerThatCannotStartShowsItsLog() {
		assertThatIllegalStateException().isThrownBy(() -> RedisServer.start("--no-such-setting", "1"))
			.withMessageContaining("no-such-setting");
	}

	@Test
	@Tag("tls")
	@Tag("slow")
	void aTlsServerIsTrustedByItsOwnFactory() {
		try (TlsRedisServer redis = TlsRedisServer.start()) {
			LettuceConnectionFactory factory = redis.connectionFactory();
			new StringRedisTemplate(factory).opsForValue().set("private", "1");
			assertThat(factory.isUseSsl()).isTrue();
			assertThat(redis.server().admin().get("private")).isEqualTo("1");
		}
	}

}
