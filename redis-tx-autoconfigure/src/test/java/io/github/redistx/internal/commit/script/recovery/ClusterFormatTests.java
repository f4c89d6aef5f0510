package io.github.redistx.internal.commit.script.recovery;

import java.util.Map;

import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.RedisCluster;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.data.redis.core.StringRedisTemplate;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

/** Decisions in a Cluster, written out by hand as version 1 stores them. */
@Tag("fast")
class ClusterFormatTests {

	private static final String DECIDED = "redis-tx:v1:{3560}:decisions:decided";

	private static final String PARKED = "redis-tx:v1:{3560}:decisions:parked";

	private static final String MARKERS_BESIDE_SOLD = "redis-tx:v1:{69266}:applied";

	/** RPUSH orders 1, INCR sold. */
	private static final String CONTENT = "\1" + "\0\0\0\2" + "\0\0\0\3" + "\0\0\0\5RPUSH" + "\0\0\0\6orders"
			+ "\0\0\0\1" + "1" + "\0\0\0\2" + "\0\0\0\4INCR" + "\0\0\0\4sold";

	private final RedisCluster cluster = RedisCluster.shared();

	private final TestApplication app = new TestApplication(this.cluster.connectionFactory());

	private final StringRedisTemplate redis = this.app.redis;

	private final Recovery recovery = RuntimeBackedManager.runtimeOf(this.app.manager).recovery();

	@BeforeEach
	void emptyCluster() {
		this.cluster.flush();
	}

	@AfterEach
	void close() {
		this.app.close();
		this.app.factory.destroy();
	}

	@Test
	void aHalfAppliedDecisionIsFinished() {
		this.redis.opsForHash().put(DECIDED, "half", "1000\n\n" + CONTENT);
		this.redis.opsForHash().put(MARKERS_BESIDE_SOLD, "half", "committed");
		this.redis.opsForValue().set("sold", "1");
		this.app.manager.start();
		awaitOneOrder();
	}

	@ParameterizedTest
	@CsvSource({ "1, 0", "3, 1" })
	void aMessageGoesWithTheHighestSlotBelowVersionThreeAndElseWithSlotZero(char version, int published) {
		String commands = "\0\0\0\2" + "\0\0\0\2" + "\0\0\0\4INCR" + "\0\0\0\4sold" + "\0\0\0\3" + "\0\0\0\7PUBLISH"
				+ "\0\0\0\4news" + "\0\0\0\1" + "1";
		this.cluster.primaries().forEach((node) -> node.call("CONFIG", "RESETSTAT"));
		this.redis.opsForHash()
			.put(DECIDED, "half", "1000\n\n" + ((version == '1') ? "\1" + commands : "\3" + commands + "\0\0\0\0"));
		this.redis.opsForHash().put(MARKERS_BESIDE_SOLD, "half", "committed");

		this.app.manager.start();

		eventually().untilAsserted(() -> assertThat(this.redis.keys("*")).isEmpty());
		assertThat(this.cluster.primaries())
			.filteredOn((node) -> node.admin().info("commandstats").contains("cmdstat_publish:"))
			.hasSize(published);
	}

	@Test
	void aParkedDecisionIsListedAndCanBeRetried() {
		this.redis.opsForHash().put(PARKED, "parked", "1000\nits reason\n" + CONTENT);
		this.app.manager.start();
		assertThat(this.recovery.list(Decision.State.PARKED))
			.map((each) -> each.id() + ", " + each.created() + ", " + each.reason())
			.containsExactly("parked, 1970-01-01T00:00:01Z, its reason");
		assertThat(this.recovery.retry("parked")).isTrue();
		awaitOneOrder();
	}

	@Test
	void afterARestartNoCommitOvertakesADecisionThatWasLeftMeanwhile() {
		this.app.commit(() -> this.redis.opsForValue().set("sold", "0"));
		this.app.manager.stop();
		this.redis.opsForHash().put(DECIDED, "left", "1000\n\n" + CONTENT);
		this.app.manager.start();
		this.app.commit(() -> this.redis.opsForValue().set("sold", "10"));
		eventually().until(() -> !this.redis.hasKey(DECIDED));
		assertThat(this.redis.opsForValue().get("sold")).isEqualTo("10");
	}

	@ParameterizedTest
	@ValueSource(strings = { "", "text", "soon\n\n\1", "99999999999999999999\n\n\1", "1000\n\n\1" })
	void aDamagedDecisionIsParkedWholeAndHoldsUpNoOther(String damaged) {
		this.redis.opsForHash().putAll(DECIDED, Map.of("damaged", damaged, "sound", "1000\n\n" + CONTENT));
		this.app.manager.start();
		eventually().untilAsserted(() -> assertThat(this.recovery.list(Decision.State.PARKED)).singleElement()
			.satisfies((parked) -> assertThat(parked.reason()).contains("damaged")));
		assertThat((String) this.redis.opsForHash().get(PARKED, "damaged")).endsWith(damaged.replace("1000\n\n", ""));
		assertThat(this.recovery.discard("damaged")).isTrue();
		awaitOneOrder();
	}

	private void awaitOneOrder() {
		eventually().untilAsserted(() -> assertThat(this.redis.keys("*")).containsOnly("orders", "sold"));
		assertThat(this.redis.opsForList().range("orders", 0, -1)).containsExactly("1");
		assertThat(this.redis.opsForValue().get("sold")).isEqualTo("1");
	}

}
