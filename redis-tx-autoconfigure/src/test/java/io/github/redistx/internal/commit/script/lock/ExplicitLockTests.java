package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactions;
import io.github.redistx.testing.RedisCluster;
import org.junit.jupiter.api.Test;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.annotation.Propagation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** {@link RedisTransactions#lock}, the counterpart of SELECT FOR UPDATE. */
class ExplicitLockTests extends Race {

	@Test
	void transfersInOppositeDirectionsNeitherDeadlockNorLoseAnUpdate() {
		transferBothWays("a", "b");
	}

	@Test
	void norDoTheyAcrossClusterNodes() {
		RedisCluster cluster = RedisCluster.shared();
		cluster.flush();
		this.one = application(cluster.connectionFactory(), (settings) -> {
		});
		this.two = application(cluster.connectionFactory(), (settings) -> {
		});
		transferBothWays(cluster.keyOn(cluster.primaries().get(0), "a"),
				cluster.keyOn(cluster.primaries().get(1), "b"));
	}

	private void transferBothWays(String a, String b) {
		this.one.redis.opsForValue().multiSet(Map.of(a, "1000", b, "1000"));
		inParallel(8, (app) -> {
			boolean forth = app == this.one;
			for (int i = 0; i < 10; i++) {
				app.commit(() -> transfer(app.transactions, app.redis, forth ? a : b, forth ? b : a, forth ? 3 : 1));
			}
			return true;
		});
		assertThat(this.one.redis.opsForValue().multiGet(List.of(a, b))).containsExactly("920", "1080");
	}

	private static void transfer(RedisTransactions transactions, StringRedisTemplate redis, String from, String to,
			long amount) {
		transactions.lock(from, to);
		long balance = Long.parseLong(redis.opsForValue().get(from));
		if (balance >= amount) {
			redis.opsForValue().set(from, Long.toString(balance - amount));
			redis.opsForValue().increment(to, amount);
		}
	}

	@Test
	void aLockCoversEveryPieceOfItsKeyAndEveryWrite() {
		forbidWaiting();
		this.outsider.rpush("list", "a");
		begin(this.one).lock("hash", "list");
		StringRedisTemplate redis = this.two.redis;
		for (Runnable write : List.<Runnable>of(() -> redis.opsForHash().increment("hash", "f", 1),
				() -> redis.opsForHash().put("hash", "f", "v"), () -> redis.opsForList().leftPop("list"),
				() -> redis.opsForList().rightPush("list", "b"), () -> redis.expire("list", Duration.ofHours(1)),
				() -> redis.delete("list"))) {
			assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> this.two.commit(write));
		}
	}

	@Test
	void aWaiterHoldsNoneOfItsKeysUntilItCanHaveAll() {
		Racer holder = begin(this.one);
		holder.lock("b");
		Future<Boolean> both = begin(this.two).blockedInLock("a", "b");
		assertThat(this.outsider.hexists(LOCK_TABLE, "ha")).isFalse();
		holder.lock("a");
		assertThat(both).isNotDone();
		holder.commit();
		Racer.outcome(both);
		assertThat(this.outsider.hkeys(LOCK_TABLE)).contains("ha", "hb");
	}

	@Test
	void aLockOutlivesTheSavepointThatTookIt() {
		forbidWaiting();
		begin(this.one)
			.run((redis) -> this.one.template((template) -> template.setPropagationBehavior(Propagation.NESTED.value()))
				.executeWithoutResult((status) -> {
					this.one.transactions.lock("k");
					status.setRollbackOnly();
				}));
		assertThatExceptionOfType(CannotAcquireLockException.class).isThrownBy(() -> begin(this.two).lock("k"));
	}

	@Test
	void keysAreSerializedAsTheNamedTemplateDoes() {
		forbidWaiting();
		RedisTemplate<Object, Object> jdk = new RedisTemplate<>();
		jdk.setConnectionFactory(this.two.factory);
		jdk.afterPropertiesSet();
		begin(this.one).run((redis) -> this.one.transactions.using(jdk).lock(List.of(7L)));
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> this.two.commit(() -> jdk.opsForValue().increment(7L)));
	}

	@Test
	void execModeRefusesItWithTheWayOut() {
		use(CommitMode.EXEC);
		assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(() -> begin(this.one).lock("k"))
			.withMessageContainingAll("commit-mode=exec", "watch or require");
	}

	@Test
	void itNeedsATransaction() {
		assertThatExceptionOfType(IllegalTransactionStateException.class)
			.isThrownBy(() -> this.one.transactions.lock("k"));
	}

}
