package io.github.redistx.internal.workspace.policy;

import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.autoconfigure.CapturedLog;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Glob;
import io.github.redistx.internal.model.Hazard;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class KeyPoliciesTests {

	@ParameterizedTest
	@CsvSource({ "order:1, TRANSACTIONAL", "order:seq, OUTSIDE", "other, OUTSIDE", "ab, DEFERRED", "xb, LOCK",
			"job-lock:a, OUTSIDE", "job-lock:mine:a, LOCK", "\"order:\\u0031\", TRANSACTIONAL" })
	void theMostLiteralPatternWinsAndThenTheOrderOfThePolicies(String key, KeyPolicy expected) {
		KeyPolicies policies = new KeyPolicies(
				Map.of(KeyPolicy.OUTSIDE, List.of("*", "order:seq"), KeyPolicy.TRANSACTIONAL, List.of("order:*"),
						KeyPolicy.DEFERRED, List.of("a?"), KeyPolicy.LOCK, List.of("[a-z]b", "job-lock:mine:*")));
		assertThat(policies.of(Bytes.of(key))).isEqualTo(expected);
	}

	@Test
	void aCommandWithoutKeysFollowsTheStarAndAnUnknownOneItsFirstArgument() {
		KeyPolicies policies = new KeyPolicies(
				Map.of(KeyPolicy.OUTSIDE, List.of("*"), KeyPolicy.TRANSACTIONAL, List.of("order:*")));
		assertThat(Stream
			.of(Command.of("FLUSHDB"), Command.of("KEYS", "*"), Command.of("SCAN", 0),
					Command.of("BF.ADD", "order:1", "a"), Command.of("XGROUP", "CREATE", "order:1", "group", "$"),
					Command.of("PUBLISH", "order:1", "a"))
			.map(policies::of)).containsExactly(KeyPolicy.OUTSIDE, KeyPolicy.UNNAMED, KeyPolicy.UNNAMED,
					KeyPolicy.TRANSACTIONAL, KeyPolicy.TRANSACTIONAL, KeyPolicy.TRANSACTIONAL);
	}

	@Test
	void shedLocksPatternYieldsToTheUsers() {
		assertThat(new KeyPolicies(Map.of(KeyPolicy.LOCK, List.of("job-lock:*"))).of(Bytes.of("job-lock:a")))
			.isEqualTo(KeyPolicy.LOCK);
	}

	@ParameterizedTest
	@CsvSource(delimiter = ' ',
			value = { "stock:17 stock:*", "lock:user:ann lock:user:*", "{order:7}:total {order:*}:total",
					"counter counter", "lock-5f0c1e9a-77aa lock-*", "code:ann@example.org:tries code:*:tries",
					"a,b[1] a?b?*" })
	void keysThatDifferInAnIdHaveOneShapeWhichFitsThem(String key, String shape) {
		assertThat(KeyNames.shapeOf(Bytes.of(key))).isEqualTo(shape);
		assertThat(Glob.matches(Bytes.of(shape), Bytes.of(key))).isTrue();
	}

	@Test
	void theShapesThatAreRememberedAreBoundedButAllAreCounted() {
		List<Hazard> counted = new ArrayList<>();
		PolicyWarnings warnings = new PolicyWarnings(counted::add, true, Clock.systemUTC());
		try (CapturedLog log = CapturedLog.warnings()) {
			IntStream.rangeClosed(1, 400)
				.forEach((i) -> warnings.warn(Hazard.LOST_UPDATE, Bytes.of("g".repeat(i % 20) + "h".repeat(i / 20))));
			assertThat(log.lines()).hasSize(PolicyWarnings.MOST_SHAPES);
		}
		assertThat(counted).hasSize(400);
	}

}
