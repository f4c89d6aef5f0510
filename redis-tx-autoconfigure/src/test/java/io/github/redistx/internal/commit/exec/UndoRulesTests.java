package io.github.redistx.internal.commit.exec;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Stalls;
import io.lettuce.core.protocol.ProtocolVersion;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Without another client, a compensation restores everything exactly. */
class UndoRulesTests {

	private static final String RUNS = "redis-tx.test.undo-runs";

	private static final List<String> SEEDS = List.of("RPUSH l a b a c a b", "RPUSH l2 a", "SET s 10", "SET s2 hello",
			"HSET h a 1 b 2.5 c x", "HSET h2 a 1", "SADD t a b 1 2", "SADD t2 1", "ZADD z 1 a 2.1 b 3 c",
			"ZADD z2 0 a 0 b 0 c", "PFADD p a b", "XADD x 1-1 a b");

	/** A capital letter in angle brackets is a key of that kind, mostly. */
	private static final List<String> WRITES = List.of("LPUSH <L> <v> <v>", "RPUSH <L> <v>", "RPUSHX <L> <v>",
			"LPOP <L>", "RPOP <L> 2", "LMOVE <L> <L> LEFT RIGHT", "LREM <L> <n> <v>", "LSET <L> <n> <v>",
			"LINSERT <L> BEFORE <v> <v>", "LINSERT <L> AFTER <v> <v>", "LTRIM <L> <n> <n>", "SET <S> <n>",
			"SET <S> <v> EX 500", "SET <S> <v> NX", "SET <S> <v> XX KEEPTTL", "SETNX <S> <v>", "SETEX <S> 300 <v>",
			"GETSET <S> <v>", "GETDEL <S>", "GETEX <S> PERSIST", "GETEX <S> EX 900", "MSET <S> <v> <S> <n>", "INCR <S>",
			"DECRBY <S> <n>", "INCRBYFLOAT <S> 0.1", "APPEND <S> <v>", "SETRANGE <S> <p> <v>", "SETBIT <S> <p>1 1",
			"SETBIT <S> <p> 0", "BITOP XOR <S> <S> <S>", "BITFIELD <S> INCRBY u8 <p> 3", "PFADD p <v> <n>",
			"PFMERGE p2 p", "HSET <H> <v> <n> <v> <v>", "HDEL <H> <v> <v>", "HSETNX <H> <v> <n>", "HINCRBY <H> <v> <n>",
			"HINCRBYFLOAT <H> <v> 0.1", "SADD <T> <v> <n>", "SREM <T> <v> <n>", "SPOP <T>", "SMOVE <T> <T> <v>",
			"SUNIONSTORE <T> <T> <T>", "SINTERSTORE <T> <T> <T>", "ZADD <Z> <n> <v> inf <v>", "ZADD <Z> GT <n> <v>",
			"ZADD <Z> INCR 0.1 <v>", "ZADD <Z> XX INCR 1 <v>", "ZINCRBY <Z> 0.3 <v>", "ZREM <Z> <v> <v>",
			"ZPOPMIN <Z> 2", "ZREMRANGEBYRANK <Z> <n> <n>", "ZREMRANGEBYSCORE <Z> (<n> <p>",
			"ZUNIONSTORE <Z> 2 <Z> <Z>", "ZRANGESTORE <Z> <Z> <n> <n>", "GEOADD <Z> 13.3 38.1 <v>",
			"ZREMRANGEBYLEX lex [<v> +", "DEL <K>", "UNLINK <K> <K>", "RENAME <K> <K>", "RENAMENX <K> <K>",
			"COPY <K> <K> REPLACE", "COPY <K> <K>", "EXPIRE <K> 700", "EXPIRE <K> 0", "PEXPIRE <K> 1",
			"PEXPIREAT <K> 5", "PERSIST <K>", "XADD x <p>-2 a b", "XADD x * a b", "XTRIM x MAXLEN 0",
			"PUBLISH channel <v>");

	private static final Map<String, List<String>> CHOICES = Map.of("L", List.of("l", "l", "l2", "l3"), "S",
			List.of("s", "s2", "s3"), "H", List.of("h", "h2", "h3"), "T", List.of("t", "t2", "t3"), "Z",
			List.of("z", "z2", "z3"), "K", List.of("l", "l2", "s", "h", "t", "z", "x", "new"), "v",
			List.of("a", "b", "c"), "n", List.of("-3", "-2", "-1", "0", "1", "2", "4"), "p", List.of("1", "3", "7"));

	private static final Pattern BLANK = Pattern.compile("<(.)>");

	private static RedisServer server;

	@BeforeAll
	static void start() {
		server = RedisServer.start();
	}

	@AfterAll
	static void stop() {
		server.close();
	}

	@ParameterizedTest
	@EnumSource(ProtocolVersion.class)
	void randomWritesAroundAFailedOneLeaveNoTrace(ProtocolVersion protocol) {
		checkRuns(protocol, Integer.getInteger(RUNS, 30));
	}

	@Tag("slow")
	@ParameterizedTest
	@EnumSource(ProtocolVersion.class)
	void norDoManyMore(ProtocolVersion protocol) {
		checkRuns(protocol, Integer.getInteger(RUNS, 100));
	}

	private static void checkRuns(ProtocolVersion protocol, int runs) {
		try (ExecRig rig = new ExecRig(server, protocol, 0, ExecRig.SHORT_PATIENCE)) {
			for (int run = 0; run < runs; run++) {
				int number = run;
				repeatIfStalled(() -> failAmongRandomWrites(rig, number, protocol));
			}
			assertThat(rig.compensations).hasValueGreaterThan(runs / 2);
		}
	}

	private static void failAmongRandomWrites(ExecRig rig, int run, ProtocolVersion protocol) {
		Random random = new Random(run * 1_000_003L + protocol.name().hashCode());
		plant(rig, random);
		KeyspaceSnapshot before = rig.snapshot();
		List<String> writes = new ArrayList<>();
		for (int i = random.nextInt(25); i >= 0; i--) {
			writes.add(fill(pick(WRITES, random), random));
		}
		writes.add(random.nextInt(writes.size() + 1), ExecRig.FAILING);
		ExecRig.Transaction transaction;
		try {
			transaction = rig.begin(true, writes.toArray(String[]::new));
		}
		catch (InvalidDataAccessApiUsageException refused) {
			return;
		}
		assertThatThrownBy(transaction::commit, "run %d: %s", run, writes).as("run %d: %s", run, writes)
			.isInstanceOfAny(UnexpectedRollbackException.class, OptimisticLockingFailureException.class);
		assertThat(rig.snapshot().differencesFrom(before, KeyspaceSnapshot.EXPIRY_TOLERANCE))
			.as("run %d: %s", run, writes)
			.isEmpty();
	}

	/**
	 * An expiry that is put back is late by as long as Redis stalled while it was read.
	 */
	private static void repeatIfStalled(Runnable scenario) {
		Stalls.repeatIfStalled(server, KeyspaceSnapshot.EXPIRY_TOLERANCE.dividedBy(2), scenario);
	}

	@Test
	void theDocumentedCommandsSufficeToUndoEveryKindOfWrite() {
		try (ExecRig rig = new ExecRig(server)) {
			Random random = new Random(1);
			for (String template : WRITES) {
				plant(rig, random);
				KeyspaceSnapshot before = rig.snapshot();
				rig.permit("+@all -@scripting");
				ExecRig.Transaction transaction = rig.begin(true, fill(template, random), ExecRig.FAILING);
				StringBuilder needed = new StringBuilder(" +incr");
				// Conditions repeat the look-ups that gave a call its reply.
				transaction.changes()
					.conditions()
					.forEach((condition) -> needed.append(" +" + condition.read().name()));
				rig.permit("-@all +hello +ping" + needed + " +" + template.split(" ", 2)[0] + " " + ExecRig.LEAST_ACL);
				assertThatExceptionOfType(UnexpectedRollbackException.class).as(template)
					.isThrownBy(transaction::commit)
					.withMessageNotContaining("NOPERM");
				// The random runs check expiries closely.
				rig.snapshot().assertSameAs(before, Duration.ofMinutes(1));
			}
		}
	}

	@Test
	void undoingASmallChangeDoesNotCopyALargeKey() {
		try (ExecRig rig = new ExecRig(server)) {
			String[] elements = IntStream.range(0, 50_000).mapToObj((i) -> "element-" + i).toArray(String[]::new);
			server.admin().rpush("list", elements);
			server.admin().hset("hash", Stream.of(elements).collect(Collectors.toMap((each) -> each, (each) -> "1")));
			server.admin().sadd("set", elements);
			rig.warmUp();
			rig.proxy.resetCounts();
			assertThatExceptionOfType(UnexpectedRollbackException.class)
				.isThrownBy(() -> rig.commit("LPOP list", "RPOP list", "RPUSH list a", "LSET list 25000 b",
						"LTRIM list 2 -3", "LINSERT list AFTER element-9 c", "HSET hash element-1 2",
						"HDEL hash element-2", "SREM set element-3", "EXPIRE list 100", ExecRig.FAILING));
			assertThat(rig.proxy.bytesToClient()).isLessThan(30_000);
			assertThat(server.admin().lrange("list", 0, -1)).isEqualTo(List.of(elements));
		}
	}

	private static void plant(ExecRig rig, Random random) {
		rig.other("FLUSHALL", "SET not-a-number text", "ZADD lex 5 a 5 b 5 c", "EXPIRE lex 400");
		for (String seed : SEEDS) {
			rig.other(seed);
			if (random.nextBoolean()) {
				rig.other("EXPIRE " + seed.split(" ", 3)[1] + " " + (1000 + random.nextInt(1000)));
			}
		}
	}

	private static String fill(String template, Random random) {
		return BLANK.matcher(template).replaceAll((blank) -> {
			boolean anyKey = Character.isUpperCase(blank.group(1).charAt(0)) && random.nextInt(20) == 0;
			return pick(CHOICES.get(anyKey ? "K" : blank.group(1)), random);
		});
	}

	private static String pick(List<String> choices, Random random) {
		return choices.get(random.nextInt(choices.size()));
	}

}
