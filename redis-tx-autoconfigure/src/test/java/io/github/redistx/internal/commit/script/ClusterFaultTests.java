package io.github.redistx.internal.commit.script;

import java.time.Duration;
import java.util.List;

import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Detour;
import io.github.redistx.internal.commit.Outcome;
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

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

/** The node with the decisions drops out during a commit that spans all nodes. */
class ClusterFaultTests {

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
	void cacheTheScripts() {
		this.cluster.flush();
		// A manager of its own takes its background work with it, which could draw a
		// fault.
		try (TestApplication earlier = new TestApplication(this.detour.factory)) {
			pushToAll(earlier);
		}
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
		try (TestApplication patient = new TestApplication(this.detour.factory)) {
			for (Step step : Step.values()) {
				for (Moment moment : List.of(Moment.MID_REQUEST, Moment.BEFORE_REPLY)) {
					awaitNoDecisions();
					Fault fault = this.proxy.onRequestContaining(step.text).cut(moment);
					pushToAll(patient);
					fault.await();
					assertThat(lengths()).as(step + " " + moment).containsOnly(++commits);
				}
			}
		}
	}

	@Tag("slow")
	@ParameterizedTest
	@CsvSource({ "PREPARE, BEFORE_REPLY, ROLLED_BACK, 1", "DECIDE, BEFORE_REQUEST, UNKNOWN, 1",
			"DECIDE, BEFORE_REPLY, UNKNOWN, 2", "APPLY, BEFORE_REQUEST, COMMITTED, 2",
			"APPLY, BEFORE_REPLY, COMMITTED, 2" })
	void anOutageEndsWithAllSlotsWrittenOrNone(Step step, Moment moment, Outcome told, long length) {
		awaitNoDecisions();
		this.proxy.onRequestContaining(step.text).run(moment, () -> {
			this.proxy.refuseConnections();
			this.proxy.cutConnections();
		});
		assertThat(Outcome.of(this::pushToAll)).isEqualTo(told);
		this.proxy.heal();
		awaitNoDecisions();
		assertThat(lengths()).containsOnly(length);
		pushToAll();
		// Behind an undecided one, whose lease outlasts the wait, recovery delivers it.
		awaitNoDecisions();
		assertThat(lengths()).containsOnly(length + 1);
	}

	private void pushToAll() {
		pushToAll(this.app);
	}

	private void pushToAll(TestApplication pusher) {
		pusher.commit(() -> this.keys.forEach((key) -> pusher.redis.opsForList().rightPush(key, "x")));
	}

	private void awaitNoDecisions() {
		eventually().until(() -> this.node.admin().keys("*:decisions:*").isEmpty());
	}

	private List<Long> lengths() {
		return this.keys.stream().map((key) -> this.cluster.ownerOf(key).admin().llen(key)).toList();
	}

	/** Known by a text that neither a renewal nor a look at the decisions has. */
	enum Step {

		PREPARE("RPUSH"), DECIDE("decisions:decided\r\n$"), APPLY(":applied");

		private final String text;

		Step(String text) {
			this.text = text;
		}

	}

}
