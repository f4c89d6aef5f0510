package io.github.redistx.internal.commit;

import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

import io.github.redistx.CommitMode;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;

/** What the library keeps in Redis, and what it can do without. */
@Tag("fast")
class BookkeepingTests {

	private static final RedisServer server = RedisServer.start();

	@BeforeEach
	void emptyRedis() {
		server.flush();
	}

	@AfterAll
	static void stopRedis() {
		server.close();
	}

	@ParameterizedTest
	@EnumSource
	void ownKeysGrowWithConcurrencyNotWithCommitsAndAllExpire(CommitMode mode) {
		int threads = 4;
		try (TestApplication app = new TestApplication(server.connectionFactory(), mode)) {
			IntStream.range(0, threads).mapToObj((thread) -> inBackground(() -> {
				for (int i = 0; i < 50; i++) {
					app.commit(() -> app.redis.opsForValue().increment("count" + thread));
				}
			})).toList().forEach(CompletableFuture::join);
		}
		assertThat(server.admin().keys("redis-tx:*")).hasSizeBetween(1, threads).allSatisfy((key) -> {
			assertThat(server.admin().strlen(key)).isLessThan(20);
			assertThat(server.admin().ttl(key)).isPositive();
		});
		assertThat(server.admin().get("count0")).isEqualTo("50");
	}

	@Test
	void commitsInOtherSlotsAddNoKeysToASlot() {
		RedisCluster cluster = RedisCluster.shared();
		cluster.flush();
		RedisServer slow = cluster.primaries().get(0);
		RedisServer quick = cluster.primaries().get(1);
		String slowKey = cluster.keyOn(slow, "key");
		String quickKey = cluster.keyOn(quick, "key");
		try (TcpProxy proxy = TcpProxy.to(slow);
				Detour detour = new Detour(slow.port(), proxy.port());
				TestApplication app = new TestApplication(detour.factory)) {
			Runnable push = () -> app.commit(() -> app.redis.opsForList().rightPush(quickKey, "x"));
			Fault overlap = proxy.onRequestContaining("overtaken").run(push);
			app.commit(() -> app.redis.opsForList().rightPush(slowKey, "overtaken"));
			overlap.await();
			push.run();
		}
		assertThat(quick.admin().llen(quickKey)).isEqualTo(2);
		assertThat(quick.admin().keys("*:lane:*")).hasSize(1);
	}

	@Test
	void aFlushedScriptCacheNeverReachesTheCaller() {
		try (TestApplication app = new TestApplication(server.connectionFactory())) {
			Orders orders = new Orders(app);
			server.admin().rpush("jobs", "1", "2");
			Runnable work = () -> {
				server.admin().scriptFlush();
				app.redis.opsForValue().increment("count");
				server.admin().scriptFlush();
				app.redis.opsForList().rightPush("done", app.redis.opsForList().leftPop("jobs"));
				server.admin().scriptFlush();
			};
			app.commit(work);
			orders.place(work);
		}
		assertThat(server.admin().lrange("done", 0, -1)).containsExactly("1", "2");
		assertThat(server.admin().get("count")).isEqualTo("2");
	}

	@Test
	void aCommitIsNotRepeatedWhenItsReplyAndTheScriptCacheAreBothLost() {
		try (TcpProxy proxy = TcpProxy.to(server);
				TestApplication app = new TestApplication(server.connectionFactory(proxy))) {
			Runnable push = () -> app.commit(() -> app.redis.opsForList().rightPush("list", "element"));
			push.run();
			Fault fault = proxy.onRequestContaining("element").run(Moment.BEFORE_REPLY, () -> {
				server.admin().scriptFlush();
				proxy.cutConnections();
			});
			push.run();
			fault.await();
		}
		assertThat(server.admin().llen("list")).isEqualTo(2);
	}

}
