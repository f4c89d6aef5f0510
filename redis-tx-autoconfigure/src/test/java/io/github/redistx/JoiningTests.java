package io.github.redistx;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

import io.github.redistx.testing.KeyspaceSnapshot;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.RedisOperations;
import org.springframework.data.redis.core.RedisTemplate;
import org.springframework.data.redis.core.SessionCallback;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.data.redis.core.script.RedisScript;
import org.springframework.data.redis.serializer.RedisSerializer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Which calls join a transaction, and what becomes of those that cannot. */
@Tag("fast")
class JoiningTests {

	@Test
	void withAllKeysOutsideAnyFactoryWillDoButItsLocksAreRefused() {
		LettuceConnectionFactory own = new LettuceConnectionFactory() {
			@Override
			public RedisConnection getConnection() {
				throw new AssertionError("Nothing connects");
			}
		};
		try (TestApplication app = new TestApplication(own,
				(settings) -> settings.getKeys().setOutside(List.of("*")))) {
			app.commit(() -> {
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
					.isThrownBy(() -> app.transactions.lock("a"))
					.withMessageContaining("LettuceConnectionFactory");
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
					.isThrownBy(() -> app.transactions.require(RedisCondition.keyExists("a")));
			});
		}
	}

	@Nested
	class Script extends Contract {

		Script() {
			super(CommitMode.SCRIPT);
		}

	}

	@Nested
	class Exec extends Contract {

		Exec() {
			super(CommitMode.EXEC);
		}

	}

	abstract static class Contract extends ModeContract {

		private final RedisScript<Long> script = RedisScript.of("return redis.call('INCR', KEYS[1])", Long.class);

		Contract(CommitMode mode) {
			super(mode);
		}

		@Test
		void aConnectionThatIsHandedToOtherThreadsDoesNotJoinThere() {
			byte[] log = { 'l', 'o', 'g' };
			this.app.rollBack(() -> {
				this.redis.execute((RedisCallback<?>) (connection) -> {
					Stream
						.generate(() -> CompletableFuture.runAsync(() -> connection.listCommands().rPush(log, log),
								(task) -> new Thread(task).start()))
						.limit(4)
						.toList()
						.forEach(CompletableFuture::join);
					return null;
				});
				push("dropped");
			});
			assertThat(committed()).containsExactly("log", "log", "log", "log");
		}

		@Test
		void everyTemplateOnTheFactoryJoinsWhateverItsSerializers() {
			RedisTemplate<Object, Object> objects = template(RedisSerializer.java());
			RedisTemplate<byte[], byte[]> binary = template(RedisSerializer.byteArray());
			objects.setEnableTransactionSupport(true);
			byte[] bytes = { 0, -1, '\r', '\n', -128 };
			Runnable work = () -> {
				assertThat(objects.opsForList().rightPush(42, List.of("a"))).isEqualTo(1);
				assertThat(binary.opsForList().rightPush(bytes, bytes)).isEqualTo(1);
				assertThat(binary.opsForSet().add(new byte[0], new byte[0])).isEqualTo(1);
				assertThat(KeyspaceSnapshot.of(this.server).keys()).isEmpty();
			};
			this.app.rollBack(work);
			this.app.commit(work);
			assertThat(objects.opsForList().leftPop(42)).isEqualTo(List.of("a"));
			assertThat(binary.opsForList().leftPop(bytes)).isEqualTo(bytes);
			assertThat(binary.opsForSet().pop(new byte[0])).isEmpty();
		}

		@Test
		void aTemplateOnAnotherFactoryOrThreadDoesNotJoin() {
			StringRedisTemplate other = new StringRedisTemplate(this.server.connectionFactory());
			this.app.rollBack(() -> {
				push("joined");
				other.opsForList().rightPush("log", "factory");
				CompletableFuture.runAsync(() -> push("thread")).join();
			});
			assertThat(committed()).containsExactly("factory", "thread");
		}

		@Test
		void aScriptIsRefusedByNameWithBothWaysOutAndTheTransactionGoesOn() {
			this.app.commit(() -> {
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
					.isThrownBy(() -> this.redis.execute(this.script, List.of("n")))
					.withMessageContainingAll("EVALSHA", "RedisTransactions.outside",
							"redis.tx.unsupported-commands=run", "redis.tx.keys.transactional",
							"redis.tx.keys.outside");
				push("kept");
			});
			assertThat(committed()).containsExactly("kept");
			assertThat(this.server.admin().exists("n")).isZero();
		}

		@Test
		void aBlockOutsideTheTransactionRunsAtOnceAndSeesNoPendingWrite() {
			this.app.rollBack(() -> {
				push("pending");
				assertThat(this.app.transactions.outside(() -> this.redis.execute(this.script, List.of("n"))))
					.isEqualTo(1);
				assertThat(this.app.transactions.outside(() -> this.redis.opsForList().size("log"))).isZero();
				push("pending too");
			});
			assertThat(this.server.admin().get("n")).isEqualTo("1");
			assertThat(committed()).isEmpty();
		}

		@Test
		void aSettingLetsScriptsRunAtOnceButNothingThatChangesTheConnection() {
			this.server.admin().scriptFlush();
			try (TestApplication lenient = new TestApplication(this.server.connectionFactory(), (settings) -> {
				settings.setCommitMode(this.mode);
				settings.setUnsupportedCommands(RedisTransactionSettings.UnsupportedCommands.RUN);
			})) {
				lenient.rollBack(() -> {
					assertThat(lenient.redis.execute(this.script, List.of("n"))).isEqualTo(1);
					lenient.redis.opsForValue().set("n", "7");
					assertThat(lenient.redis.execute(this.script, List.of("n"))).isEqualTo(8);
					assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
						.isThrownBy(() -> lenient.redis.execute((RedisCallback<Object>) (connection) -> {
							connection.select(1);
							return null;
						}))
						.withMessageContaining("SELECT");
				});
			}
			assertThat(this.server.admin().get("n")).isEqualTo("1");
		}

		@Test
		void aSessionCallbackWithItsOwnMultiJoinsAndDoesNotCommitEarly() {
			SessionCallback<List<Object>> block = new SessionCallback<>() {
				@Override
				public <K, V> List<Object> execute(RedisOperations<K, V> operations) {
					operations.multi();
					push("a");
					push("b");
					return operations.exec();
				}
			};
			this.app.rollBack(() -> assertThat(this.redis.execute(block)).containsExactly(1L, 2L));
			assertThat(committed()).isEmpty();
			this.app.commit(() -> this.redis.execute(block));
			assertThat(committed()).containsExactly("a", "b");
		}

		@Test
		void aMultiThatIsLeftOpenFailsTheCommit() {
			assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(() -> this.app.commit(() -> {
				push("a");
				this.redis.multi();
				push("b");
			}));
			assertThat(committed()).isEmpty();
		}

		@Test
		void aRollbackBreaksNobodysWatch() {
			push("old");
			this.server.admin().watch("log");
			this.app.rollBack(() -> push(this.redis.opsForList().leftPop("log")));
			this.server.admin().multi();
			this.server.admin().llen("log");
			assertThat(this.server.admin().exec().wasDiscarded()).isFalse();
		}

		private <T> RedisTemplate<T, T> template(RedisSerializer<T> serializer) {
			RedisTemplate<T, T> template = new RedisTemplate<>();
			template.setConnectionFactory(this.app.factory);
			template.setDefaultSerializer(serializer);
			template.afterPropertiesSet();
			return template;
		}

	}

}
