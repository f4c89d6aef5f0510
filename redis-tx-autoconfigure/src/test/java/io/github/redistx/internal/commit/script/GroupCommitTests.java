package io.github.redistx.internal.commit.script;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.RedisCondition;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.NettyCustomizer;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * Commits that are ready at one moment share a script call, and nothing else. The tests
 * make that moment by keeping Lettuce's threads busy.
 */
class GroupCommitTests {

	private final Set<EventLoop> eventLoops = ConcurrentHashMap.newKeySet();

	private final ClientResources resources = ClientResources.builder().nettyCustomizer(new NettyCustomizer() {
		@Override
		public void afterChannelInitialized(Channel channel) {
			GroupCommitTests.this.eventLoops.add(channel.eventLoop());
		}
	}).build();

	private RedisServer server = RedisServer.start();

	private RedisCommands<String, String> outsider = this.server.admin();

	private TestApplication app;

	@AfterEach
	void stop() {
		this.app.close();
		this.app.factory.destroy();
		var unused = this.resources.shutdown(0, 10, TimeUnit.SECONDS);
		this.server.close();
	}

	@Test
	@Tag("fast")
	void tenCommitsTakeOneCallAndEachKeepsItsWritesTogether() {
		connect(this.server.port());
		List<Throwable> failures = outcomes(startTogether(10, this::pushToBoth));
		assertThat(failures).containsOnlyNulls();
		assertThat(scriptCalls()).isOne();
		assertThat(list("a")).isEqualTo(numbersUpTo(10)).isEqualTo(list("b"));
	}

	@Test
	void eachHasItsOwnOutcomeAndUndo() {
		connect(this.server.port());
		this.outsider.set("text", "x");
		List<Throwable> failures = outcomes(startTogether(5, (i) -> {
			pushToBoth(i);
			if (i == 1) {
				this.app.redis.opsForValue().set("undone", "x");
				this.app.redis.opsForList().rightPush("text", "no list");
			}
			if (i == 3) {
				this.app.transactions.require(RedisCondition.listLengthEquals("a", 0));
			}
		}));
		assertThat(scriptCalls()).isOne();
		assertThat(failures.get(1)).hasStackTraceContaining("WRONGTYPE");
		assertThat(failures.get(3)).isInstanceOf(OptimisticLockingFailureException.class);
		assertThat(Stream.of(0, 2, 4).map(failures::get)).containsOnlyNulls();
		assertThat(list("a")).containsExactly("0", "2", "4").isEqualTo(list("b"));
		assertThat(this.outsider.exists("undone")).isZero();
	}

	@Test
	void oneThatMustWaitHoldsUpNoOther() {
		connect(this.server.port());
		List<CompletableFuture<Throwable>> commits = this.app.commitAndGet(() -> {
			this.app.transactions.lock("locked");
			List<CompletableFuture<Throwable>> started = startTogether(3,
					(i) -> this.app.redis.opsForList().rightPush((i == 0) ? "locked" : "a", String.valueOf(i)));
			assertThat(outcomes(started.subList(1, 3))).containsOnlyNulls();
			assertThat(started.get(0)).isNotDone();
			assertThat(list("a")).containsExactly("1", "2");
			assertThat(list("locked")).isEmpty();
			return started;
		});
		assertThat(outcomes(commits)).containsOnlyNulls();
		assertThat(list("locked")).containsExactly("0");
	}

	@ParameterizedTest
	@EnumSource(names = { "BEFORE_REQUEST", "BEFORE_REPLY" })
	void eachRunsOnceThoughTheConnectionIsCut(Moment moment) {
		try (TcpProxy proxy = TcpProxy.to(this.server)) {
			connect(proxy.port());
			Fault fault = proxy.onRequestContaining("EVALSHA").cut(moment);
			assertThat(outcomes(startTogether(6, this::pushToBoth))).containsOnlyNulls();
			assertThat(fault.hasStruck()).isTrue();
			assertThat(list("a")).containsExactlyInAnyOrderElementsOf(numbersUpTo(6)).isEqualTo(list("b"));
		}
	}

	@Test
	void eachRunsOnceThoughRedisHasForgottenTheScript() {
		connect(this.server.port());
		this.outsider.scriptFlush();
		assertThat(outcomes(startTogether(4, this::pushToBoth))).containsOnlyNulls();
		assertThat(list("a")).containsExactlyInAnyOrderElementsOf(numbersUpTo(4)).isEqualTo(list("b"));
	}

	@Test
	void aForbiddenKeyFailsOnlyItsOwnCommit() {
		connect(this.server.port());
		this.server.call("ACL", "SETUSER", "default", "resetkeys", "~redis-tx:*", "~a");
		List<Throwable> failures = outcomes(startTogether(3,
				(i) -> this.app.redis.opsForList().rightPush((i == 1) ? "forbidden" : "a", String.valueOf(i))));
		assertThat(failures.get(1)).hasStackTraceContaining("NOPERM");
		assertThat(Stream.of(0, 2).map(failures::get)).containsOnlyNulls();
		assertThat(list("a")).containsExactlyInAnyOrder("0", "2");
	}

	@Test
	void aDeletionTakesNoOtherWritePastMaxmemory() {
		connect(this.server.port());
		this.outsider.set("old", "x");
		this.outsider.configSet("maxmemory", "1");
		List<Throwable> failures = outcomes(startTogether(3, (i) -> {
			if (i == 0) {
				this.app.redis.delete("old");
			}
			else {
				pushToBoth(i);
			}
		}));
		assertThat(failures.get(0)).isNull();
		assertThat(failures.subList(1, 3)).allSatisfy((failure) -> assertThat(failure).hasStackTraceContaining("OOM"));
		assertThat(this.outsider.exists("old", "a", "b")).isZero();
	}

	@Test
	void aGroupHasAtMost32Commits() {
		connect(this.server.port());
		assertThat(outcomes(startTogether(33, this::pushToBoth))).containsOnlyNulls();
		assertThat(scriptCalls()).isEqualTo(2);
		assertThat(list("a")).isEqualTo(numbersUpTo(33));
	}

	@Test
	void largeCommitsGoByThemselves() {
		connect(this.server.port());
		assertThat(outcomes(startTogether(3, (i) -> this.app.redis.opsForValue().set("large" + i, "x".repeat(20_000)))))
			.containsOnlyNulls();
		assertThat(scriptCalls()).isEqualTo(3);
		assertThat(outcomes(startTogether(3,
				(i) -> IntStream.range(0, 300).forEach((n) -> this.app.redis.opsForValue().set(i + ":" + n, "")))))
			.containsOnlyNulls();
		assertThat(scriptCalls()).isEqualTo(3);
	}

	@Test
	void onlyCommitsToOneSlotGoTogether() {
		this.server.close();
		this.server = RedisServer.startEnforcingSlots();
		this.outsider = this.server.admin();
		connect(this.server.port());
		assertThat(outcomes(startTogether(6,
				(i) -> this.app.redis.opsForList().rightPush((i % 2 == 0) ? "a" : "b", String.valueOf(i)))))
			.containsOnlyNulls();
		assertThat(scriptCalls()).isEqualTo(2);
		assertThat(list("b")).containsExactly("1", "3", "5");
	}

	/** With deferred replies, the commit is a transaction's only request. */
	private void connect(int port) {
		LettuceConnectionFactory factory = new LettuceConnectionFactory(
				new RedisStandaloneConfiguration(this.server.host(), port),
				LettuceClientConfiguration.builder().clientResources(this.resources).build());
		factory.start();
		this.app = new TestApplication(factory, (settings) -> {
			settings.setReplies(Replies.DEFERRED);
			settings.setLease(Duration.ofMinutes(15));
			settings.setLockTimeout(Duration.ofMinutes(1));
			settings.setResolveTimeout(Duration.ofMinutes(1));
		});
		this.app.commit(() -> this.app.redis.delete("warm-up"));
	}

	private void pushToBoth(int number) {
		this.app.redis.opsForList().rightPush("a", String.valueOf(number));
		this.app.redis.opsForList().rightPush("b", String.valueOf(number));
	}

	/** Brings each transaction in turn to its commit, before Lettuce may write any. */
	private List<CompletableFuture<Throwable>> startTogether(int count, IntConsumer work) {
		this.outsider.configResetstat();
		CompletableFuture<Void> go = new CompletableFuture<>();
		this.eventLoops.forEach((loop) -> loop.execute(go::join));
		try {
			return IntStream.range(0, count).mapToObj((i) -> {
				CompletableFuture<Throwable> outcome = new CompletableFuture<>();
				Thread thread = new Thread(
						() -> outcome.complete(catchThrowable(() -> this.app.commit(() -> work.accept(i)))));
				thread.start();
				Polling.patiently()
					.pollInterval(Duration.ofMillis(1))
					.until(() -> Stream.of(thread.getStackTrace())
						.anyMatch((frame) -> frame.toString().contains("Pipeline.await")));
				return outcome;
			}).toList();
		}
		finally {
			go.complete(null);
		}
	}

	private static List<Throwable> outcomes(List<CompletableFuture<Throwable>> commits) {
		List<Throwable> failures = new ArrayList<>();
		commits.forEach((commit) -> failures.add(commit.orTimeout(1, TimeUnit.MINUTES).join()));
		return Collections.unmodifiableList(failures);
	}

	private long scriptCalls() {
		return this.server.callsOf("evalsha");
	}

	private List<String> list(String key) {
		return this.outsider.lrange(key, 0, -1);
	}

	private static List<String> numbersUpTo(int count) {
		return IntStream.range(0, count).mapToObj(String::valueOf).toList();
	}

}
