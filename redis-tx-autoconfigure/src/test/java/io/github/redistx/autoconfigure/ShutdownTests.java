package io.github.redistx.autoconfigure;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;

class ShutdownTests {

	private final RedisServer server = RedisServer.shared();

	@ParameterizedTest
	@ValueSource(strings = { "script", "exec", "sql" })
	void aCommitInFlightFinishesAndNoThreadIsLeft(String kind) {
		this.server.flush();
		Set<Thread> before = Thread.getAllStackTraces().keySet();
		try (TcpProxy proxy = TcpProxy.to(this.server)) {
			ApplicationContextRunner application = kind.equals("sql") ? Applications.jdbc()
					: Applications.redis().withPropertyValues("redis.tx.commit-mode=" + kind);
			application.withPropertyValues(this.server.properties(proxy)).run((context) -> {
				RedisTransactionManager manager = context.getBean(RedisTransactionManager.class);
				StringRedisTemplate redis = context.getBean(StringRedisTemplate.class);
				TransactionTemplate transactions = context.getBean(TransactionTemplate.class);
				Fault stall = proxy.onRequestContaining("in-flight").stall(Moment.BEFORE_REQUEST);
				CompletableFuture<Void> commit = inNewThread(() -> transactions.executeWithoutResult((status) -> {
					redis.opsForValue().increment("locked");
					redis.opsForValue().set("key", "in-flight");
				}));
				stall.await();
				CompletableFuture<Void> shutdown = inNewThread(context::close);
				Polling.patiently().until(() -> !manager.isRunning());
				assertThat(shutdown).isNotDone();
				stall.release();
				assertThat(commit).succeedsWithin(Duration.ofSeconds(30));
				assertThat(shutdown).succeedsWithin(Duration.ofSeconds(30));
			});
		}
		assertThat(this.server.admin().get("key")).isEqualTo("in-flight");
		Polling.patiently()
			.untilAsserted(() -> assertThat(Thread.getAllStackTraces().keySet())
				.noneMatch((thread) -> thread.getName().startsWith("redis-tx") && !before.contains(thread)));
	}

	private static CompletableFuture<Void> inNewThread(Runnable work) {
		return CompletableFuture.runAsync(work, (task) -> new Thread(task).start());
	}

}
