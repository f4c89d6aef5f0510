package io.github.redistx.deployment;

import java.time.Duration;
import java.util.List;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static io.github.redistx.deployment.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

/** The node with the decisions drops out during a commit that spans all nodes. */
class ClusterFaultTests {

	private static final String PREPARE = "RPUSH";

	private static final String DECIDE = "HSET";

	private static final String APPLY = ":applied";

	private final RedisCluster cluster = RedisCluster.shared();

	/** The empty key is in slot 0. */
	private final RedisServer node = this.cluster.ownerOf("");

	private final List<String> keys = this.cluster.primaries()
		.stream()
		.map((primary) -> this.cluster.keyOn(primary, "key"))
		.toList();

	private final TcpProxy proxy = TcpProxy.to(this.node);

	private final Detour detour = new Detour(this.node.port(), this.proxy.port());

	private final TestApplication app = new TestApplication(this.detour.factory, (settings) -> {
		settings.setResolveTimeout(Duration.ofMillis(200));
		settings.setLease(Duration.ofSeconds(2));
	});

	@BeforeEach
	void connectAndCacheTheScripts() {
		this.cluster.flush();
		pushToAll();
	}

	@AfterEach
	void close() {
		this.app.close();
		this.detour.close();
		this.proxy.close();
	}

	@Test
	void aCutOfAnyStepLeavesTheWritesOnce() {
		long commits = 1;
		for (String step : List.of(PREPARE, DECIDE, APPLY)) {
			for (Moment moment : List.of(Moment.MID_REQUEST, Moment.BEFORE_REPLY)) {
				awaitNoDecisions();
				Fault fault = this.proxy.onRequestContaining(step).cut(moment);
				pushToAll();
				fault.await();
				assertThat(lengths()).as(step + " " + moment).containsOnly(++commits);
			}
		}
	}

	@Tag("slow")
	@ParameterizedTest
	@CsvSource({ PREPARE + ", BEFORE_REPLY, ROLLED_BACK, 1", DECIDE + ", BEFORE_REQUEST, UNKNOWN, 1",
			DECIDE + ", BEFORE_REPLY, UNKNOWN, 2", APPLY + ", BEFORE_REQUEST, COMMITTED, 2",
			APPLY + ", BEFORE_REPLY, COMMITTED, 2" })
	void anOutageEndsWithAllSlotsWrittenOrNone(String step, Moment moment, Outcome told, long length) {
		awaitNoDecisions();
		this.proxy.onRequestContaining(step).run(moment, () -> {
			this.proxy.refuseConnections();
			this.proxy.cutConnections();
		});
		assertThat(Outcome.of(this::pushToAll)).isEqualTo(told);
		this.proxy.heal();
		awaitNoDecisions();
		assertThat(lengths()).containsOnly(length);
		pushToAll();
		assertThat(lengths()).containsOnly(length + 1);
	}

	private void pushToAll() {
		this.app.commit(() -> this.keys.forEach((key) -> this.app.redis.opsForList().rightPush(key, "x")));
	}

	private void awaitNoDecisions() {
		eventually().until(() -> this.node.admin().keys("*:decisions:*").isEmpty());
	}

	private List<Long> lengths() {
		return this.keys.stream().map((key) -> this.cluster.ownerOf(key).admin().llen(key)).toList();
	}

}
