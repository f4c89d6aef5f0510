package io.github.redistx.internal.commit;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.ConnectionFactories;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.connection.RedisStandaloneConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

/** Redis refuses writes: nothing is half written, and the error names the cause. */
class ServerRefusalTests {

	private static final String SECRET = "stored-secret";

	private static final String PASSWORD = "pass-secret";

	private static final RedisServer server = RedisServer.start("--hz", "100");

	private final ConnectionFactories factories = new ConnectionFactories();

	private KeyspaceSnapshot before;

	@BeforeEach
	void fillRedis() {
		server.flush();
		server.admin().set("old", "value");
		server.admin().rpush("jobs", "1", "2");
		this.before = KeyspaceSnapshot.of(server);
	}

	@AfterEach
	void closeFactories() {
		this.factories.close();
	}

	@AfterAll
	static void stopRedis() {
		server.close();
	}

	static Stream<Arguments> refusals() {
		return Stream.of(ServerRefusal.values())
			.flatMap((refusal) -> Stream.of(CommitMode.values()).map((mode) -> Arguments.of(refusal, mode)));
	}

	@ParameterizedTest
	@MethodSource("refusals")
	void aRefusalRollsBackRedisAndSqlWheneverItBegins(ServerRefusal refusal, CommitMode mode) {
		try (TestApplication app = new TestApplication(server.connectionFactory(), mode)) {
			Orders orders = new Orders(app);
			for (Consumer<Runnable> transaction : List.<Consumer<Runnable>>of(app::commit, orders::place)) {
				AtomicReference<Runnable> end = new AtomicReference<>();
				Throwable atCommit = catchThrowable(() -> transaction.accept(() -> {
					blindWrites(app);
					end.set(refusal.begin(server));
				}));
				Throwable fromTheStart = catchThrowable(() -> transaction.accept(() -> work(app)));
				end.get().run();
				assertThat(atCommit).isInstanceOf(UnexpectedRollbackException.class);
				assertRefused(atCommit, refusal.name());
				assertRefused(fromTheStart, refusal.name());
				assertThat(orders.count()).isZero();
			}
			assertWorks(app);
		}
	}

	@ParameterizedTest
	@EnumSource
	void aFullServerStillTakesATransactionThatFreesMemory(CommitMode mode) {
		try (TestApplication app = new TestApplication(server.connectionFactory(), mode)) {
			Runnable end = ServerRefusal.OOM.begin(server);
			Throwable failure = catchThrowable(() -> app.commit(() -> app.redis.delete(List.of("old", "jobs"))));
			end.run();
			assertThat(failure).isNull();
			assertThat(KeyspaceSnapshot.of(server).keys()).isEmpty();
		}
	}

	@ParameterizedTest
	@EnumSource
	void aUserWhoMayNotWriteTheSecondKeyWritesNeither(CommitMode mode) {
		try (TestApplication app = new TestApplication(user("~redis-tx:*", "~old", "~jobs", "+@all"), mode)) {
			assertRefused(catchThrowable(() -> app.commit(() -> {
				app.redis.opsForValue().set("old", SECRET);
				app.redis.opsForValue().set("new", SECRET);
			})), "NOPERM");
			app.commit(() -> app.redis.opsForValue().set("old", "allowed"));
			assertThat(server.admin().get("old")).isEqualTo("allowed");
		}
	}

	@ParameterizedTest
	@EnumSource
	void aUserWhoMayNotRunTheSecondCommandWritesNothing(CommitMode mode) {
		try (TestApplication app = new TestApplication(user("~*", "+@all", "-rpush"), mode)) {
			assertRefused(catchThrowable(() -> app.commit(() -> blindWrites(app))), "NOPERM");
		}
	}

	@ParameterizedTest
	@EnumSource
	@Tag("command-hexpire")
	void aUserWhoMayNotReadTheExpiriesOfFieldsSetsNone(CommitMode mode) {
		server.admin().hset("hash", "field", "value");
		this.before = KeyspaceSnapshot.of(server);
		try (TestApplication app = new TestApplication(user("~*", "+@all", "-hpexpiretime"), (settings) -> {
			settings.setCommitMode(mode);
			settings.setReplies(Replies.DEFERRED);
		})) {
			assertRefused(catchThrowable(() -> app.commit(() -> {
				app.call("HEXPIRE hash 1000 FIELDS 1 field");
				app.call("RPUSH jobs 3");
			})), "NOPERM");
		}
		assertThat(server.call("HTTL", "hash", "FIELDS", "1", "field")).isEqualTo(List.of(-1L));
	}

	@ParameterizedTest
	@EnumSource
	void aUserWhoMayNotPublishWritesNothing(CommitMode mode) {
		try (TestApplication app = new TestApplication(user("~*", "+@all", "resetchannels"), mode)) {
			assertRefused(catchThrowable(() -> app.commit(() -> {
				blindWrites(app);
				app.redis.convertAndSend("news", SECRET);
			})), "NOPERM");
		}
	}

	@ParameterizedTest
	@EnumSource
	void aWrongPasswordIsNamedButNotQuoted(CommitMode mode) {
		LettuceConnectionFactory factory = user("~*", "+@all", "resetpass", ">another");
		try (TestApplication app = new TestApplication(factory, mode)) {
			assertRefused(catchThrowable(() -> app.commit(() -> work(app))), "WRONGPASS");
		}
	}

	@ParameterizedTest
	@EnumSource
	void aServerWithTooManyClientsSaysSo(CommitMode mode) {
		try (TestApplication app = new TestApplication(server.connectionFactory(), mode)) {
			server.admin().configSet("maxclients", "1");
			Throwable failure = catchThrowable(
					() -> app.commit(() -> app.redis.opsForValue().multiSet(Map.of("old", SECRET, "new", SECRET))));
			server.admin().configSet("maxclients", "1000");
			assertRefused(failure, "max number of clients");
			assertWorks(app);
		}
	}

	@ParameterizedTest
	@EnumSource
	@Tag("slow")
	void aServerThatIsLoadingSaysSo(CommitMode mode) {
		try (RedisServer loading = RedisServer.start("--appendonly", "yes", "--appendfsync", "no", "--key-load-delay",
				"100"); TestApplication app = new TestApplication(loading.connectionFactory(), mode)) {
			loading.call("EVAL", "for i = 1, 200000 do redis.call('INCR', 'n') end", "0");
			loading.restartWithoutWaitingForData();
			assertThatThrownBy(() -> app.commit(() -> app.redis.opsForValue().set("new", SECRET)))
				.isInstanceOfAny(UnexpectedRollbackException.class, DataAccessException.class)
				.hasMessageContaining("LOADING");
		}
	}

	@Test
	void aUserWithoutScriptsIsToldOfTheOtherCommitMode() {
		try (TestApplication app = new TestApplication(user("~*", "+@all", "-@scripting"))) {
			assertEveryScriptNamesTheSetting(app);
		}
	}

	@Test
	void aServerWithoutScriptsIsToldOfTheOtherCommitMode() {
		try (RedisServer bare = RedisServer.start("--rename-command", "EVALSHA", "", "--rename-command", "EVAL", "");
				TestApplication app = new TestApplication(bare.connectionFactory())) {
			assertEveryScriptNamesTheSetting(app);
		}
	}

	private void assertEveryScriptNamesTheSetting(TestApplication app) {
		Orders orders = new Orders(app);
		String remedy = "redis.tx.commit-mode=exec";
		assertRefused(catchThrowable(() -> app.commit(() -> blindWrites(app))), remedy);
		assertRefused(catchThrowable(() -> orders.place(() -> blindWrites(app))), remedy);
		assertRefused(catchThrowable(() -> app.commit(() -> app.redis.opsForValue().increment("count"))), remedy);
		assertRefused(catchThrowable(() -> app.commit(() -> app.redis.opsForList().leftPop("jobs"))), remedy);
	}

	@ParameterizedTest
	@EnumSource
	void anUnknownCommandIsNamedWithoutItsArguments(CommitMode mode) {
		try (RedisServer bare = RedisServer.start("--rename-command", "RPUSH", "");
				TestApplication app = new TestApplication(bare.connectionFactory(), mode)) {
			assertRefused(catchThrowable(() -> app.commit(() -> blindWrites(app))), "RPUSH");
			assertThat(KeyspaceSnapshot.of(bare).keys()).isEmpty();
		}
	}

	private LettuceConnectionFactory user(String... rules) {
		server.call(Stream.concat(Stream.of("ACL", "SETUSER", "app", "reset", "on", ">" + PASSWORD), Stream.of(rules))
			.toArray(String[]::new));
		RedisStandaloneConfiguration configuration = server.configuration();
		configuration.setUsername("app");
		configuration.setPassword(PASSWORD);
		return this.factories.start(configuration, LettuceClientConfiguration.builder());
	}

	/** A script that has deleted something may allocate freely, so a DEL comes first. */
	private static void blindWrites(TestApplication app) {
		app.redis.delete("old");
		app.redis.opsForValue().set("new", SECRET);
		app.redis.opsForList().rightPush("done", SECRET);
	}

	private static void work(TestApplication app) {
		app.redis.opsForList().leftPop("jobs");
		blindWrites(app);
	}

	private void assertRefused(Throwable failure, String cause) {
		assertThat(failure).isInstanceOfAny(UnexpectedRollbackException.class, DataAccessException.class)
			.hasStackTraceContaining(cause);
		StringWriter trace = new StringWriter();
		failure.printStackTrace(new PrintWriter(trace));
		assertThat(trace.toString()).doesNotContain(SECRET, PASSWORD);
		KeyspaceSnapshot.of(server).assertSameAs(this.before);
	}

	private static void assertWorks(TestApplication app) {
		app.commit(() -> work(app));
		assertThat(KeyspaceSnapshot.of(server).keys()).containsExactly("done", "jobs", "new");
	}

}
