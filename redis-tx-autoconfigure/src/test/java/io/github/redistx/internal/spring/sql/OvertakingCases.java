package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.transaction.annotation.Propagation;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowable;

/** What happens in Redis between a transaction's prepare and its apply. */
interface OvertakingCases {

	@Test
	default void anElementThatAPreparedConsumerHasPoppedDoesNotCountForAnother(Stage stage) {
		Shop first = stage.jdbc().open();
		Shop second = stage.jdbc().open();
		stage.redis().rpush("jobs", "same", "same");
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> second.commit(() -> {
			second.redis.opsForList().leftPop("jobs");
			var unused = stage.prepare(first, () -> {
				first.redis.opsForList().leftPop("jobs");
				stage.redis().lpop("jobs");
			});
		}));
	}

	@Test
	default void consumersOfEqualValuesCommitWhileAnotherIsPrepared(Stage stage) {
		Shop first = stage.jdbc().open();
		Shop second = stage.jdbc().open();
		stage.redis().rpush("jobs", "same", "same", "last");
		var unused = stage.prepare(first, () -> first.redis.opsForList().leftPop("jobs"));
		second.commit(() -> assertThat(second.redis.opsForList().leftPop("jobs")).isEqualTo("same"));
		assertThat(stage.redis().lrange("jobs", 0, -1)).containsExactly("same", "last");
	}

	@Test
	default void anExpiryDoesNotOvertakeAPreparedWriteToItsKeyNorTheOtherWayRound(Stage stage) {
		Shop first = stage.jdbc().open();
		Shop second = stage.jdbc().with((settings) -> settings.setLockTimeout(Duration.ZERO)).open();
		var unused = stage.prepare(first, () -> {
			first.redis.opsForHash().put("written", "field", "value");
			first.redis.expire("expiring", Duration.ofHours(1));
		});
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> second.commit(() -> second.redis.expire("written", Duration.ofHours(1))));
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> second.commit(() -> second.redis.opsForHash().put("expiring", "field", "value")));
		second.commit(() -> second.redis.opsForHash().put("written", "other", "value"));
	}

	@Test
	default void aPushDoesNotOvertakeAPreparedFindingThatItsValueIsAbsent(Stage stage) {
		Shop first = stage.jdbc().open();
		Shop second = stage.jdbc().with((settings) -> settings.setLockTimeout(Duration.ZERO)).open();
		var unused = stage.prepare(first, () -> {
			assertThat(first.redis.opsForList().remove("open", 0, "job")).isZero();
			first.redis.opsForList().rightPush("done", "job");
		});
		assertThatExceptionOfType(CannotAcquireLockException.class)
			.isThrownBy(() -> second.commit(() -> second.redis.opsForList().rightPush("open", "job")));
	}

	@Test
	default void aCounterThatExpiresAfterThePrepareDoesNotComeBackForEver(Stage stage) {
		Shop shop = stage.jdbc().open();
		stage.redis().mset(Map.of("brief", "5", "lasting", "5"));
		stage.redis().expire("lasting", 3600);
		shop.tap.once(Tap.AFTER_COMMIT,
				() -> Stage.eventually(() -> assertThat(stage.redis().exists("brief")).isZero()));
		// A pause can let it expire before the prepare, which is a conflict.
		for (long millis = 200; stage.rows().isEmpty(); millis *= 2) {
			long life = millis;
			stage.redis().set("brief", "5");
			Throwable missed = catchThrowable(() -> shop.commit(() -> {
				shop.save(1);
				shop.redis.opsForValue().increment("brief");
				shop.redis.opsForValue().increment("lasting");
				stage.redis().pexpire("brief", life);
			}));
			assertThat(missed == null || missed instanceof OptimisticLockingFailureException).as("%s", missed).isTrue();
		}
		assertThat(stage.redis().exists("brief")).isZero();
		assertThat(stage.redis().get("lasting")).isEqualTo("6");
	}

	@ParameterizedTest(name = "with SQL: {0}")
	@ValueSource(booleans = { true, false })
	default void aCommitThatWaitsForADeadOwnerDeliversItsRecordFirst(boolean withSql, Stage stage) {
		Shop dead = stage.jdbc().impatient().idle().open();
		Shop shop = stage.jdbc()
			.on(stage.server())
			.eager()
			.with((settings) -> settings.setLockTimeout(Duration.ofMinutes(1)))
			.open();
		CompletableFuture<Void> mayLook = stage.gate();
		CompletableFuture<Void> mayDeliver = stage.gate();
		shop.tap.listen((event) -> {
			if (Thread.currentThread().getName().startsWith("redis-tx-recovery-scanner")) {
				mayLook.join();
			}
			else if (event.contains(" id = ?") && Thread.currentThread().getName().startsWith("redis-tx-recovery")) {
				mayDeliver.join();
			}
		});
		Stage.awaitArrival(mayLook);
		stage.strand(dead, () -> dead.redis.opsForValue().set("note", "first"));
		CompletableFuture<Void> commit = inBackground(
				() -> Stage.despitePauses(() -> Shop.in(withSql ? shop.sqlManager : shop.redisManager,
						Propagation.REQUIRED, (status) -> shop.redis.opsForValue().set("note", "second"))));
		Stage.eventually(() -> assertThat(stage.redis().hexists("redis-tx:v1:locks", "qnote")).isTrue());

		mayLook.complete(null);

		assertThat(commit).succeedsWithin(Duration.ofSeconds(40));
		mayDeliver.complete(null);
		stage.awaitTidy();
		assertThat(stage.redis().get("note")).isEqualTo("second");
	}

}
