package io.github.redistx.internal.commit.script;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Phaser;
import java.util.stream.IntStream;

import io.github.redistx.RedisCondition;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Features;
import io.github.redistx.internal.commit.Orders;
import io.github.redistx.internal.commit.ServerRefusal;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisCluster;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.connection.RedisListCommands.Direction;
import org.springframework.data.redis.core.Cursor;
import org.springframework.data.redis.core.ScanOptions;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.UnexpectedRollbackException;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowable;

/** Transactions on a Cluster, in one slot and in several. */
@Tag("fast")
class ClusterTests {

	private final RedisCluster cluster = RedisCluster.shared();

	private final TestApplication app = new TestApplication(this.cluster.connectionFactory());

	private final StringRedisTemplate redis = this.app.redis;

	@BeforeEach
	void emptyCluster() {
		this.cluster.flush();
	}

	@AfterEach
	void close() {
		this.app.close();
		this.app.factory.destroy();
	}

	@ParameterizedTest
	@ValueSource(strings = { "{one}", "" })
	void everyFeatureCommitsOrIsUndone(String tag) {
		Features features = new Features(this.app, tag);
		features.fill();
		KeyspaceSnapshot before = KeyspaceSnapshot.of(this.cluster);
		this.app.rollBack(features::use);
		KeyspaceSnapshot.of(this.cluster).assertSameAs(before, Features.EXPIRY_SLACK);
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.app.commit(() -> {
			features.use();
			features.addAWriteThatFails();
		})).withMessageContaining("WRONGTYPE");
		this.redis.delete(features.obstacle());
		KeyspaceSnapshot.of(this.cluster).assertSameAs(before, Features.EXPIRY_SLACK);
		this.app.commit(features::use);
		features.assertUsed();
	}

	@Test
	void oneSlotHasSavepointsConditionsAndLocksAndWritesNoDecision() {
		this.redis.opsForValue().set("{one}state", "open");
		Runnable work = () -> {
			this.app.transactions.lock("{one}list");
			this.app.transactions.require(RedisCondition.valueEquals("{one}state", "open"));
			this.redis.opsForList().rightPush("{one}list", "kept");
			this.app.template((nested) -> nested.setPropagationBehavior(TransactionDefinition.PROPAGATION_NESTED))
				.executeWithoutResult((status) -> {
					this.redis.opsForList().rightPush("{one}list", "undone");
					status.setRollbackOnly();
				});
			this.redis.opsForValue().set("{one}state", "closed");
		};
		this.app.commit(work);
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.app.commit(work));
		assertThat(this.redis.opsForList().range("{one}list", 0, -1)).containsExactly("kept");
		assertThat(this.redis.keys("*")).extracting(RedisCluster::slotOf).containsOnly(RedisCluster.slotOf("one"));
	}

	@Test
	void ownKeysLandInTheSlotOfAnyKey() {
		for (String key : List.of("{}", "{}x", "a{}{b}", "{", "}", "}{", "}a{b}", "{{a}}", "a{b", "{a}{b}", "",
				"{ü}")) {
			this.cluster.flush();
			this.app.commit(() -> this.redis.opsForValue().increment(key));
			assertThat(this.redis.opsForValue().get(key)).isEqualTo("1");
			assertThat(this.redis.keys("*")).as(key)
				.hasSize(2)
				.extracting(RedisCluster::slotOf)
				.containsOnly(RedisCluster.slotOf(key));
		}
	}

	@Test
	void severalNodesCommitWithSqlOrNotAtAll() {
		Orders orders = new Orders(this.app);
		List<String> keys = oneKeyOnEachNode();
		Runnable push = () -> keys.forEach((key) -> this.redis.opsForList().rightPush(key, "x"));
		orders.place(push);
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> orders.place(() -> {
			push.run();
			this.app.transactions.outside(() -> this.redis.opsForValue().set(keys.get(2), "no list"));
		})).withMessageContaining("RPUSH on key '" + keys.get(2) + "' failed: WRONGTYPE");
		assertThat(orders.count()).isEqualTo(1);
		assertThat(keys.subList(0, 2)).extracting(this.redis.opsForList()::size).containsOnly(1L);
	}

	@Test
	void aConditionInOneSlotGuardsWritesInAnother() {
		List<String> keys = oneKeyOnEachNode();
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.app.commit(() -> {
			this.redis.opsForValue().set(keys.get(0), "x");
			this.app.transactions.require(RedisCondition.keyExists(keys.get(2)));
		}));
		assertThat(this.redis.keys("*")).isEmpty();
	}

	@Test
	void oneNodeThatRefusesWritesLeavesTheOthersUnwritten() {
		List<String> keys = oneKeyOnEachNode();
		Runnable end = ServerRefusal.OOM.begin(this.cluster.ownerOf(keys.get(2)));
		Throwable failure = catchThrowable(
				() -> this.app.commit(() -> keys.forEach((key) -> this.redis.opsForValue().set(key, "x"))));
		end.run();
		assertThat(failure).isInstanceOf(UnexpectedRollbackException.class).hasMessageContaining("OOM");
		assertThat(this.redis.keys("*")).isEmpty();
	}

	@Test
	void decisionsAndMarkersAreRemovedOnceApplied() {
		List<String> keys = oneKeyOnEachNode();
		for (int i = 0; i < 10; i++) {
			this.app.commit(() -> keys.forEach(this.redis.opsForValue()::increment));
		}
		assertThat(this.redis.opsForValue().multiGet(keys)).containsOnly("10");
		eventually().untilAsserted(
				() -> assertThat(this.redis.keys("redis-tx:*")).singleElement().asString().contains(":lanes"));
	}

	@Test
	void aDeadlockAcrossSlotsEndsOneOfTheTwo() {
		List<String> keys = oneKeyOnEachNode();
		Phaser bothHoldOne = new Phaser(2);
		Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
		IntStream.of(1, 2)
			.mapToObj((first) -> inBackground(() -> Optional.ofNullable(catchThrowable(() -> this.app.commit(() -> {
				this.redis.opsForValue().increment(keys.get(first));
				bothHoldOne.arriveAndAwaitAdvance();
				this.redis.opsForValue().increment(keys.get(3 - first));
			}))).ifPresent(failures::add)))
			.toList()
			.forEach(CompletableFuture::join);
		assertThat(failures).hasSize(1);
		assertThat(failures.peek()).isInstanceOf(CannotAcquireLockException.class).hasMessageContaining("deadlock");
		assertThat(this.redis.opsForValue().multiGet(keys.subList(1, 3))).containsOnly("1");
	}

	@Test
	void readsAndDeletesSpreadOverSlots() {
		this.redis.opsForValue().multiSet(Map.of("a", "1", "b", "2", "c", "3"));
		this.redis.opsForSet().add("s", "1", "2");
		this.redis.opsForSet().add("t", "2", "3");
		this.app.commit(() -> {
			assertThat(this.redis.opsForValue().multiGet(List.of("a", "b", "x"))).containsExactly("1", "2", null);
			assertThat(this.redis.countExistingKeys(List.of("a", "b", "x"))).isEqualTo(2);
			assertThat(this.redis.opsForSet().intersect("s", "t")).containsExactly("2");
			assertThat(this.redis.delete(List.of("a", "b", "x"))).isEqualTo(2);
			assertThat(this.redis.unlink(List.of("s", "t"))).isEqualTo(2);
			this.redis.opsForValue().multiSet(Map.of("d", "4", "e", "5"));
			assertThat(this.redis.opsForValue().multiSetIfAbsent(Map.of("c", "0", "f", "0"))).isFalse();
			assertThat(this.redis.keys("?")).containsOnly("c", "d", "e");
			try (Cursor<String> scan = this.redis.scan(ScanOptions.scanOptions().match("?").build())) {
				assertThat(scan.stream()).containsOnly("c", "d", "e");
			}
			assertThat(KeyspaceSnapshot.of(this.cluster).keys()).containsExactly("a", "b", "c", "s", "t");
		});
		assertThat(KeyspaceSnapshot.of(this.cluster).keys()).containsExactly("c", "d", "e");
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void aRenameAcrossSlotsDoesNotCarryAnOutdatedExpiry(boolean hadOne) {
		this.redis.opsForValue().set("a", "value");
		if (hadOne) {
			this.redis.expire("a", Duration.ofMinutes(10));
		}
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.app.commit(() -> {
			this.redis.rename("a", "b");
			this.app.transactions.outside(() -> this.redis.expire("a", Duration.ofHours(1)));
		}));
		assertThat(KeyspaceSnapshot.of(this.cluster).keys()).containsExactly("a");
	}

	@Test
	void renamesAndMovesCrossSlots() {
		this.redis.opsForHash().put("a", "field", "value");
		this.redis.expire("a", Duration.ofHours(1));
		this.redis.opsForList().rightPushAll("jobs", "1", "2", "3");
		this.redis.opsForSet().add("s", "1", "2");
		Runnable work = () -> {
			this.redis.rename("a", "b");
			assertThat(this.redis.opsForList().rightPopAndLeftPush("jobs", "done")).isEqualTo("3");
			assertThat(this.redis.opsForList().move("jobs", Direction.LEFT, "done", Direction.RIGHT)).isEqualTo("1");
			assertThat(this.redis.opsForSet().move("s", "1", "t")).isTrue();
			assertThat(this.redis.opsForSet().unionAndStore("s", "t", "u")).isEqualTo(2);
		};
		KeyspaceSnapshot before = KeyspaceSnapshot.of(this.cluster);
		this.app.rollBack(work);
		KeyspaceSnapshot.of(this.cluster).assertSameAs(before, Features.EXPIRY_SLACK);
		this.app.commit(work);
		assertThat(KeyspaceSnapshot.of(this.cluster).keys()).containsExactly("b", "done", "jobs", "s", "t", "u");
		assertThat(this.redis.opsForHash().get("b", "field")).isEqualTo("value");
		assertThat(this.redis.getExpire("b")).isPositive();
		assertThat(this.redis.opsForList().range("done", 0, -1)).containsExactly("3", "1");
		assertThat(this.redis.opsForList().range("jobs", 0, -1)).containsExactly("2");
		assertThat(this.redis.opsForSet().members("u")).isEqualTo(Set.of("1", "2"));
	}

	@Test
	void aHyperLogLogIsMergedAcrossSlotsButAStreamIsNotMoved() {
		this.redis.opsForHyperLogLog().add("a", "x");
		this.redis.opsForStream().add("c", Map.of("n", "1"));

		this.app.commit(() -> {
			assertThat(this.redis.opsForHyperLogLog().union("b", "a")).isOne();
			assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
				.isThrownBy(() -> this.redis.rename("c", "d"))
				.withMessageContaining("slot");
		});

		assertThat(KeyspaceSnapshot.of(this.cluster).keys()).containsExactly("a", "b", "c");
		assertThat(this.redis.opsForHyperLogLog().size("b")).isOne();
	}

	private List<String> oneKeyOnEachNode() {
		return this.cluster.primaries().stream().map((node) -> this.cluster.keyOn(node, "key")).toList();
	}

}
