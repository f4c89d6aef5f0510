package io.github.redistx.internal.workspace.view;

import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

import io.github.redistx.CommitMode;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.HyperLogLogOperations;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class ScratchCopyTests {

	private static final String SEARCH = "GEOSEARCH places FROMLONLAT 13 38 BYRADIUS 10 km";

	private final RedisServer server = RedisServer.shared();

	private final LettuceConnectionFactory factory = this.server.connectionFactory();

	@BeforeEach
	void flush() {
		this.server.flush();
	}

	@AfterEach
	void close() {
		this.factory.destroy();
	}

	@ParameterizedTest
	@EnumSource
	void aKeyAtTheLimitIsCopiedAndOnePastItIsRefusedOrGivesNoReply(CommitMode mode) {
		int most = ScratchCopy.MOST_ELEMENTS;
		this.server.call("EVAL", """
				for i = 1, ARGV[1] do
				  redis.call('ZADD', 'places', i, i)
				  redis.call('XADD', 'log', i .. '-0', 'n', i)
				end
				redis.call('ZREM', 'places', 1)
				redis.call('XGROUP', 'CREATE', 'log', 'readers', 0)
				redis.call('XREADGROUP', 'GROUP', 'readers', 'ann', 'COUNT', 1, 'STREAMS', 'log', '>')""", "0",
				"" + most);
		try (TestApplication app = new TestApplication(this.factory, mode)) {
			app.rollBack(() -> {
				app.call("GEOADD places 13 38 near");
				assertThat(app.call(SEARCH)).containsExactly("near");
				assertThat(app.call("XTRIM log MINID 3")).containsExactly("2");
				assertThat(this.server.admin().keys("*scratch*")).isEmpty();
			});
			this.server.call("XADD", "log", "*", "n", "one too many");
			app.commit(() -> {
				app.call("GEOADD places 13 38 near 13 38 beside");
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(() -> app.call(SEARCH))
					.withMessageContainingAll("GEOSEARCH", "'places'", most + " elements");
				assertThat(app.call("GEODIST places near beside")).containsExactly("0.0000");
				assertThat(app.call("XACK log readers 1-0 2-0")).containsExactly("1");
				assertThat(app.call("XDEL log 2-0 2-1")).containsExactly("1");
				assertThat(app.call("XGROUP CREATE log others $")).containsExactly("OK");
				assertThat(app.call("XTRIM log MAXLEN 5")).containsExactly("" + (most - 5));
				assertThat(app.call("XTRIM log MINID 3")).containsExactly("WITHHELD");
			});
		}
		assertThat(this.server.admin().xlen("log")).isEqualTo(5);
	}

	@Test
	void soIsAKeyOfTooManyBytes() {
		this.server.call("SETRANGE", "text", "" + ScratchCopy.MOST_BYTES, "x");
		this.server.call("XADD", "log", "1-0", "n", "x".repeat(ScratchCopy.MOST_BYTES));
		try (TestApplication app = new TestApplication(this.factory)) {
			Map.of("SETBIT text 0 1", "DUMP text", "XDEL log 2-0", "XLEN log")
				.forEach((write, read) -> app.rollBack(() -> {
					app.call(write);
					assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(() -> app.call(read))
						.withMessageContaining("4 MB");
				}));
		}
	}

	@ParameterizedTest
	@EnumSource
	void aUserWhoMayNotCopyStillWritesAndIsToldWhyAReadIsRefused(CommitMode mode) {
		this.server.call("XADD", "log", "1-0", "n", "1");
		LettuceConnectionFactory limited = this.server.connectionFactoryAs("secret", "~*", "+@all", "-copy",
				"-xpending", "-memory");
		try (TestApplication app = new TestApplication(limited, mode)) {
			app.commit(() -> {
				assertThat(app.call("XACK log readers 1-0")).containsExactly("WITHHELD");
				assertThat(app.call("XTRIM log MINID 2")).containsExactly("WITHHELD");
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
					.isThrownBy(() -> app.call("XLEN log"))
					.withMessageContaining("which Redis denies");
			});
		}
		finally {
			limited.destroy();
		}
		assertThat(this.server.admin().xlen("log")).isZero();
	}

	@Test
	void aCopyReachesNoLogAndWorksOnAFullRedis() {
		try (RedisServer own = RedisServer.start("--appendonly", "yes", "--appendfsync", "always");
				TestApplication app = new TestApplication(own.connectionFactory())) {
			app.rollBack(() -> {
				app.call("GEOADD places 13 38 near");
				own.call("CONFIG", "SET", "maxmemory", "1");
				String logged = own.info("aof_current_size");
				assertThat(app.call(SEARCH)).containsExactly("near");
				assertThat(own.info("aof_current_size")).isEqualTo(logged);
			});
		}
	}

	/** Redis changes a HyperLogLog's encoding at about 1,700 elements. */
	@ParameterizedTest
	@ValueSource(ints = { 0, 800, 20_000 })
	void eachAdditionToAHyperLogLogAnswersAsInRedis(int size) {
		String[] start = IntStream.rangeClosed(0, size).mapToObj((i) -> "old" + i).toArray(String[]::new);
		this.server.admin().pfadd("ours", start);
		this.server.admin().pfadd("real", start);
		Random random = new Random(size);
		try (TestApplication app = new TestApplication(this.factory)) {
			HyperLogLogOperations<String, String> sketches = app.redis.opsForHyperLogLog();
			app.commit(() -> {
				for (int i = 0; i < 1500; i++) {
					String element = random.nextBoolean() ? "old" + random.nextInt(size + 1)
							: "n".repeat(random.nextInt(20)) + i;
					assertThat(sketches.add("ours", element)).as(element)
						.isEqualTo(this.server.admin().pfadd("real", element));
				}
				assertThat(sketches.union("both", "ours", "real")).isEqualTo(this.server.admin().pfcount("real"));
			});
		}
	}

}
