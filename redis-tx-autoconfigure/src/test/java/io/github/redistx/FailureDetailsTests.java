package io.github.redistx;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

import io.github.redistx.exception.RedisConflictException;
import io.github.redistx.exception.RedisLockException;
import io.github.redistx.exception.RedisRefusalException;
import io.github.redistx.exception.RedisRollbackException;
import io.github.redistx.exception.RedisTransactionFailure;
import io.lettuce.core.api.async.RedisAsyncCommands;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.util.SerializationUtils;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.assertj.core.api.Assertions.tuple;

/** What code can learn from an exception. */
class FailureDetailsTests {

	@Tag("fast")
	@Nested
	class Script extends Contract {

		Script() {
			super(CommitMode.SCRIPT);
		}

		@Test
		void aLostLockNamesTheCommandThatWaitedAtTheCallOrAtTheCommit() {
			try (TestApplication rival = new TestApplication(this.server.connectionFactory(),
					(settings) -> settings.setLockTimeout(Duration.ZERO))) {
				this.app.commit(() -> {
					this.app.transactions.lock("stock");
					assertNames(lostBy(rival, () -> rival.redis.opsForValue().decrement("stock")), "DECR", "stock");
					assertNames(lostBy(rival, () -> rival.redis.opsForValue().set("stock", "1")), "SET", "stock");
					assertNames(lostBy(rival, () -> rival.transactions.lock("stock")), null, "stock");
				});
			}
		}

		private static RedisLockException lostBy(TestApplication rival, Runnable work) {
			return CompletableFuture
				.supplyAsync(() -> catchThrowableOfType(RedisLockException.class, () -> rival.commit(work)))
				.join();
		}

	}

	@Nested
	class Exec extends Contract {

		Exec() {
			super(CommitMode.EXEC);
		}

	}

	abstract static class Contract extends ModeContract {

		Contract(CommitMode mode) {
			super(mode);
		}

		@Test
		void aWriteThatFailsAtTheCommitIsNamedWithItsKey() {
			RedisRollbackException failure = catchThrowableOfType(RedisRollbackException.class,
					() -> this.app.commit(() -> {
						push("1");
						this.redis.opsForList().rightPush("größe", "1");
						this.server.admin().set("größe", "text");
					}));
			assertNames(failure, "RPUSH", "größe");
		}

		@Test
		void aConflictNamesTheUsersCommandAndNotTheLibrarysRead() {
			this.server.admin().rpush("jobs", "1");
			RedisConflictException failure = catchThrowableOfType(RedisConflictException.class,
					() -> this.app.commit(() -> {
						this.redis.opsForList().leftPop("jobs");
						push("jobs");
						this.server.admin().lpop("jobs");
					}));
			assertNames(failure, "LPOP", "jobs");
		}

		@Test
		void aRequiredConditionHasAKeyButNoCommand() {
			RedisConflictException failure = catchThrowableOfType(RedisConflictException.class,
					() -> this.app.commit(() -> {
						this.app.transactions.require(RedisCondition.keyExists("open"));
						push("1");
					}));
			assertNames(failure, null, "open");
		}

		@Test
		void aRefusalNamesItsCommandAndTheKeyIfThereIsOne() {
			this.app.commit(() -> {
				RedisRefusalException flush = catchThrowableOfType(RedisRefusalException.class, () -> this.redis
					.execute((RedisCallback<Object>) (connection) -> connection.execute("FLUSHDB")));
				RedisRefusalException script = catchThrowableOfType(RedisRefusalException.class,
						() -> this.redis.execute(RedisScript.of("return 1", Long.class), List.of("limit")));
				RedisRefusalException select = catchThrowableOfType(RedisRefusalException.class,
						() -> this.redis.execute((RedisCallback<Object>) (connection) -> {
							connection.select(1);
							return null;
						}));
				assertThat(List.of(flush, script, select))
					.extracting(RedisRefusalException::getCommand, RedisRefusalException::getKey)
					.containsExactly(tuple("FLUSHDB", null), tuple("EVALSHA", "limit"), tuple("SELECT", null));
				assertThat(flush.getTransactionId()).isEqualTo(script.getTransactionId()).matches("\\w+-\\d+");
			});
		}

		@Test
		void aRefusalOnTheNativeConnectionIsOfTheSameType() {
			assertThatExceptionOfType(RedisRefusalException.class)
				.isThrownBy(() -> this.app.commit(() -> this.redis.execute((RedisCallback<Object>) (
						connection) -> ((RedisAsyncCommands<?, ?>) connection.getNativeConnection()).flushdb()
							.toCompletableFuture()
							.join())));
		}

		@Test
		void aRefusalHasTheKeyAtFaultAndNeverAValue() {
			this.app.rollBack(() -> {
				this.app.call("XGROUP CREATE second workers 0 MKSTREAM");
				assertThat(refusalOf("XREADGROUP", "GROUP workers me STREAMS first second > >").getKey())
					.isEqualTo("second");
				assertThat(refusalOf("NO.SUCH", "secret").getKey()).isNull();
			});
		}

		private RedisRefusalException refusalOf(String command, String args) {
			byte[][] bytes = Stream.of(args.split(" ", -1)).map((word) -> word.getBytes(UTF_8)).toArray(byte[][]::new);
			return catchThrowableOfType(RedisRefusalException.class, () -> this.redis
				.execute((RedisCallback<Object>) (connection) -> connection.execute(command, bytes)));
		}

		@Test
		void aRefusalInAPipelineNamesThatCommand() {
			RedisRefusalException failure = catchThrowableOfType(RedisRefusalException.class,
					() -> this.app.template((template) -> template.setReadOnly(true))
						.execute((status) -> this.redis.executePipelined((RedisCallback<Object>) (connection) -> {
							connection.stringCommands().get("a".getBytes(UTF_8));
							connection.stringCommands().incr("b".getBytes(UTF_8));
							return null;
						})));
			assertThat(failure).extracting("command", "key").containsExactly("INCR", "b");
		}

		@Test
		void aSerializedKeyComesBackWholeAlsoFromACopyOfTheException() {
			RedisTemplate<Object, Object> template = new RedisTemplate<>();
			template.setConnectionFactory(this.app.factory);
			template.afterPropertiesSet();
			String key = "k".repeat(300);
			RedisConflictException failure = catchThrowableOfType(RedisConflictException.class,
					() -> this.app.commit(() -> {
						template.opsForValue().setIfPresent(key, "mine");
						this.app.transactions.outside(() -> template.opsForValue().set(key, "theirs"));
					}));
			assertThat(template.getKeySerializer().deserialize(SerializationUtils.clone(failure).getRawKey()))
				.isEqualTo(key);
		}

		static <F extends Throwable & RedisTransactionFailure> void assertNames(F failure, String command, String key) {
			assertThat(failure.getMessage()).startsWith("Redis transaction " + failure.getTransactionId() + " ");
			assertThat(failure.getCommand()).isEqualTo(command);
			assertThat(failure.getKey()).isEqualTo(key);
		}

	}

}
