package io.github.redistx.internal.workspace;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

import io.github.redistx.CommitMode;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.spring.RedisTransaction;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Stalls;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** What the differential test cannot show of commands that only some servers have. */
class NewerCommandsTests {

	private final RedisServer server = RedisServer.shared();

	private final LettuceConnectionFactory factory = this.server.connectionFactory();

	@BeforeEach
	void fill() {
		this.server.flush();
		this.server.admin().hset("hash", "field", "1");
		this.server.admin().setex("text", 1000, "old");
	}

	@AfterEach
	void close() {
		this.factory.destroy();
	}

	@Test
	void oneThatTheServerLacksFailsAtTheCall() {
		try (RedisServer old = RedisServer.start("--rename-command", this.server.has("HEXPIRE") ? "HEXPIRE" : "LOLWUT",
				"");
				TestApplication app = new TestApplication(old.connectionFactory(),
						(settings) -> settings.setReplies(Replies.DEFERRED))) {
			app.commit(() -> {
				app.call("HSET hash field 1");
				assertThatExceptionOfType(CommandRejectedException.class)
					.isThrownBy(() -> app.call("HEXPIRE hash 60 FIELDS 1 field"))
					.withMessageContaining("unknown command");
			});
			assertThat(old.admin().hget("hash", "field")).isEqualTo("1");
		}
	}

	@ParameterizedTest
	@EnumSource
	void aComparisonMustStillHoldAtTheCommit(CommitMode mode) {
		try (TestApplication app = new TestApplication(this.factory, mode)) {
			assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> app.commit(() -> {
				assertThat(app.call("SET text new IFEQ old")).containsExactly("OK");
				this.server.admin().set("text", "theirs");
			}));
		}
		assertThat(this.server.admin().get("text")).isEqualTo("theirs");
	}

	@Test
	@Tag("command-delex")
	void aLeaseIsRenewedAndGivenUpByComparison() {
		try (TestApplication app = new TestApplication(this.factory,
				(settings) -> settings.getKeys().setLock(List.of("mutex", "text")))) {
			app.commit(() -> {
				app.call("SET mutex mine NX PX 60000");
				assertThat(app.call("SET mutex mine IFEQ mine PX 90000")).containsExactly("OK");
				assertThat(app.call("DELEX mutex IFEQ theirs")).containsExactly("0");
				assertThat(app.call("DELEX mutex IFEQ mine")).containsExactly("1");
				assertThat(this.server.admin().get("mutex")).isEqualTo("mine");
				assertThat(app.call("DELEX text IFEQ mine")).containsExactly("0");
				this.server.admin().set("text", "in other hands");
			});
		}
		assertThat(this.server.admin().keys("*ex*")).containsExactly("text");
	}

	@ParameterizedTest
	@EnumSource
	void aTimeToLiveIsCheckedAtRepeatableRead(CommitMode mode) {
		try (TestApplication app = new TestApplication(this.factory, mode)) {
			TransactionTemplate repeatable = app
				.template((template) -> template.setIsolationLevel(TransactionDefinition.ISOLATION_REPEATABLE_READ));
			repeatable.executeWithoutResult((status) -> {
				long left = app.redis.getExpire("text", TimeUnit.MILLISECONDS);
				Polling.patiently().until(() -> this.server.admin().pttl("text") < left);
			});
			for (Runnable change : List.<Runnable>of(() -> this.server.admin().expire("text", 5000),
					() -> this.server.admin().persist("text"), () -> this.server.admin().expire("text", 10))) {
				assertThatExceptionOfType(OptimisticLockingFailureException.class)
					.isThrownBy(() -> repeatable.executeWithoutResult((status) -> {
						app.redis.getExpire("text");
						change.run();
					}));
			}
		}
	}

	@Test
	void theOptInRunsThemAtOnceUnlessAPolicyNamesTheirKeyOrItIsWritten() {
		try (TestApplication app = new TestApplication(this.factory, (settings) -> {
			settings.setUnsupportedCommands(RedisTransactionSettings.UnsupportedCommands.RUN);
			settings.getKeys().setTransactional(List.of("named*"));
			settings.getKeys().setDeferred(List.of("counts"));
		})) {
			app.rollBack(() -> {
				for (String key : List.of("free", "named")) {
					app.call("XADD " + key + " 1-0 f v");
					app.call("XGROUP CREATE " + key + " readers 0 MKSTREAM");
					app.call("EVAL return(redis.call('INCR',KEYS[1])) 1 " + key + "-count");
				}
				assertThat(app.call("XREADGROUP GROUP readers ann STREAMS free >")).containsExactly("NIL");
				app.call("SET text mine");
				assertThat(app.call("SET text new IFEQ mine")).containsExactly("OK");
				assertThat(RedisTransaction.current(RuntimeBackedManager.runtimeOf(app.manager))
					.executeAll(List.of(Command.of("SET", "piped", "1"), Command.of("SET", "piped", "2", "IFEQ", "1"))))
					.containsExactly(Reply.ok(), Reply.ok());
				for (String refused : List.of("EVAL return(1) 2 named-too free-too", "EVAL return(1) 1 counts",
						"MOVE named-too 1")) {
					assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
						.isThrownBy(() -> app.call(refused))
						.withMessageContaining("keys that no policy names");
				}
			});
		}
		assertThat(KeyspaceSnapshot.of(this.server).keys()).containsExactly("free", "free-count", "hash", "text");
		assertThat(this.server.admin().get("text")).isEqualTo("old");
	}

	@Test
	@Tag("command-hexpire")
	void moreFieldsThanAScriptCanPassOnGetTheirExpiry() {
		List<String> fields = IntStream.range(0, 9000).mapToObj((i) -> "f" + i).toList();
		try (TestApplication app = new TestApplication(this.factory)) {
			app.commit(() -> {
				app.call("HSET hash " + String.join(" v ", fields) + " v");
				assertThat(app.call("HEXPIRE hash 600 FIELDS 9000 " + String.join(" ", fields))).hasSize(9000)
					.containsOnly("1");
			});
		}
		assertThat(KeyspaceSnapshot.of(this.server).keys()).hasSize(9002);
	}

	@Test
	@Tag("slow")
	@Tag("command-spublish")
	void aShardedMessageReachesItsOwnSlotAtTheCommit() {
		RedisCluster cluster = RedisCluster.shared();
		cluster.flush();
		RedisServer owner = cluster.primaries().get(1);
		String channel = cluster.keyOn(owner, "news");
		LettuceConnectionFactory clustered = cluster.connectionFactory();
		try (TestApplication app = new TestApplication(clustered)) {
			Runnable work = () -> {
				app.redis.opsForValue().set(cluster.keyOn(cluster.primaries().get(2), "order"), "1");
				app.call("SPUBLISH " + channel + " placed");
			};
			owner.call("CONFIG", "RESETSTAT");
			app.rollBack(work);
			app.commit(work);
			assertThat(owner.info("cmdstat_spublish")).startsWith("calls=1,");
		}
		finally {
			clustered.destroy();
		}
	}

	@ParameterizedTest
	@EnumSource
	@Tag("command-hexpire")
	void aFieldWhoseMomentPassesBeforeTheCommitIsGoneWhateverWasAddedToIt(CommitMode mode) {
		try (TestApplication app = new TestApplication(this.factory, mode)) {
			Stalls.repeatIfStalled(this.server, Duration.ofMillis(100), () -> {
				fill();
				app.commit(() -> {
					long moment = System.currentTimeMillis() + 300;
					app.call("HPEXPIREAT hash " + moment + " FIELDS 1 field");
					assertThat(app.call("HINCRBY hash field 1")).containsExactly("2");
					Polling.patiently().until(() -> System.currentTimeMillis() > moment);
				});
				assertThat(this.server.admin().hget("hash", "field")).isNull();
			});
		}
	}

	@Test
	@Tag("command-delex")
	void aBestEffortWriteComparesWhenItIsSent() {
		try (TestApplication app = new TestApplication(this.factory,
				(settings) -> settings.getKeys().setBestEffort(List.of("*")))) {
			app.commit(() -> {
				assertThat(app.call("SET text mine IFEQ old")).containsExactly("OK");
				assertThat(app.call("HSETEX hash FNX FIELDS 1 new mine")).containsExactly("1");
				this.server.admin().set("text", "theirs");
				this.server.admin().hset("hash", "new", "theirs");
			});
		}
		assertThat(List.of(this.server.admin().get("text"), this.server.admin().hget("hash", "new")))
			.containsOnly("theirs");
	}

}
