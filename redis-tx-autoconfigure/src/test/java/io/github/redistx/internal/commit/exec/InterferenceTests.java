package io.github.redistx.internal.commit.exec;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

import io.github.redistx.testing.Fault;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.UnexpectedRollbackException;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Another client writes between a failed EXEC and its compensation. */
class InterferenceTests extends ExecFixture {

	@ParameterizedTest(name = "{1}, then {2}")
	@CsvSource(delimiter = '|', textBlock = """
			RPUSH k a           | RPUSH k b c         | RPUSH k x       | LRANGE k 0 -1          | [a, x]
			RPUSH k a           | RPUSH k b           | RPUSH k x b     | LRANGE k 0 -1          | [a, x, b]
			RPUSH k a           | LPUSH k b           | LPUSH k b x     | LRANGE k 0 -1          | [x, b, a]
			RPUSH k a           | RPUSH k b           | LPOP k          | EXISTS k               | 0
			DEL k               | RPUSH k b           | RPUSH k x       | LRANGE k 0 -1          | [x]
			RPUSH k a b c       | LREM k 1 b          | LPUSH k x       | LRANGE k 0 -1          | [x, a, b, c]
			RPUSH k a b c       | LREM k -1 c         | RPUSH k x       | LRANGE k 0 -1          | [a, b, c, x]
			RPUSH k a b c       | LREM k 1 a          | LPOP k          | LRANGE k 0 -1          | [a, c]
			RPUSH k a b c       | LSET k 1 n          | LPUSH k x       | LRANGE k 0 -1          | [x, a, b, c]
			RPUSH k a b         | LINSERT k AFTER a n | RPUSH k n       | LRANGE k 0 -1          | [a, b, n]
			RPUSH k a b c       | LTRIM k 0 0         | LPUSH k x       | LRANGE k 0 -1          | [x, a, b, c]
			SET k 10            | INCRBY k 5          | INCRBY k 100    | GET k                  | 110
			DEL k               | DECR k              | INCRBY k 7      | GET k                  | 7
			SET k 1.5           | INCRBYFLOAT k 0.25  | INCRBYFLOAT k 2 | GET k                  | 3.5
			HSET k f 10         | HINCRBY k f 5       | HINCRBY k f 1   | HGET k f               | 11
			ZADD k 1 m          | ZINCRBY k 5 m       | ZINCRBY k 2 m   | ZSCORE k m             | 3
			HSET k f old        | HSET k f ours       | HSET k g theirs | HMGET k f g            | [old, theirs]
			DEL k               | SADD k ours         | SADD k theirs   | SMEMBERS k             | [theirs]
			ZADD k 1 a 2 b      | ZREMRANGEBYRANK k 0 0 | ZADD k 3 c    | ZRANGE k 0 -1          | [a, b, c]
			SET k a             | APPEND k b          | APPEND k c      | GET k                  | ac
			DEL k               | SETBIT k 1 1        | SETBIT k 2 1    | BITPOS k 1             | 2
			SET k old           | DEL k               | SET k old       | GET k                  | old
			SET k v             | EXPIRE k 100        | EXPIRE k 9000   | PERSIST k              | 1
			SET k old           | SET k ours          | EXPIRE k 9000   | PERSIST k              | 1
			PFADD k a           | PFADD k b           | PFCOUNT k       | PFCOUNT k              | 1
			""")
	void ourWriteIsUndoneAndTheirsStays(String given, String ours, String theirs, String read, String expected) {
		this.rig.other(given);
		Fault fault = this.rig.beforeCompensation(theirs);
		assertThatExceptionOfType(UnexpectedRollbackException.class)
			.isThrownBy(() -> this.rig.commit(ours, ExecRig.FAILING));
		fault.await();
		assertThat(this.rig.other(read)).hasToString(expected);
	}

	@ParameterizedTest(name = "{1}, then {2}")
	@CsvSource(delimiter = '|', textBlock = """
			DEL k         | RPUSH k job         | LPOP k          | EXISTS k      | 0
			RPUSH k job x | RPUSH k job         | RPOP k          | LRANGE k 0 -1 | [job, x]
			DEL k         | RPUSH k a b         | LPOP k          | EXISTS k      | 0
			RPUSH k a b   | LSET k 0 ours       | LSET k 0 theirs | LRANGE k 0 -1 | [theirs, b]
			SET k old     | SET k ours          | SET k theirs    | GET k         | theirs
			SET k old     | DEL k               | SET k theirs    | GET k         | theirs
			SET k 1       | INCR k              | GETDEL k        | EXISTS k      | 0
			SET k 1       | INCR k              | SET k theirs    | GET k         | theirs
			HSET k f old  | HSET k f ours       | HSET k f theirs | HGET k f      | theirs
			DEL k         | SADD k job          | SPOP k          | EXISTS k      | 0
			ZADD k 1 m    | ZADD k 2 m          | ZADD k 3 m      | ZSCORE k m    | 3
			DEL k         | RPUSH k a           | SET k theirs    | GET k         | theirs
			SET k abc     | SETRANGE k 1 x      | SETRANGE k 1 y  | GET k         | ayc
			HSET j f 1    | RENAME j k          | HSET k f theirs | HGET k f      | theirs
			SET j old     | RENAME j k          | SET j theirs    | MGET j k      | [theirs, old]
			SADD j a      | SUNIONSTORE k j     | SADD k theirs   | SCARD k       | 2
			""")
	void whatCannotBeUndoneIsLeftAndReported(String given, String ours, String theirs, String read, String expected) {
		this.rig.other(given);
		Fault fault = this.rig.beforeCompensation(theirs);
		assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> this.rig.commit(ours, "SET restorable 1", ExecRig.FAILING))
			.withMessageContainingAll("partly applied", "['k'", "not an integer")
			.withMessageNotContaining("restorable");
		fault.await();
		assertThat(this.rig.other(read)).hasToString(expected);
		assertThat(this.rig.other("EXISTS restorable")).isEqualTo(0L);
	}

	@Test
	void aWriteBetweenTheLookAndTheRepairIsNotOverwritten() {
		this.rig.other("SET k old");
		Fault fault = this.rig.proxy.onRequestContaining("RESTORE").run(() -> this.rig.other("SET k theirs"));
		assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> this.rig.commit("SET k ours", ExecRig.FAILING));
		fault.await();
		assertThat(this.rig.other("GET k")).isEqualTo("theirs");
	}

	@Test
	@Tag("slow")
	void pushesAndIncrementsAreUndoneOnKeysThatNeverRest() {
		this.rig.other("SET counter 0", "SET quiet old");
		this.rig.warmUp();
		AtomicInteger writes = new AtomicInteger();
		beforeEveryBlock(() -> this.rig.other("INCR counter", "RPUSH list " + writes.incrementAndGet()));
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(
				() -> this.rig.commit("INCRBY counter 1000", "RPUSH list ours", "SET quiet new", ExecRig.FAILING));
		assertThat(this.rig.other("MGET counter quiet")).isEqualTo(List.of(writes.toString(), "old"));
		assertThat(server.admin().lrange("list", 0, -1)).hasSize(writes.get()).doesNotContain("ours");
	}

	@Test
	void conditionsAreCheckedAgainWhenAnotherFieldChanges() {
		ExecRig.Transaction transaction = this.rig.begin(false, "HINCRBY k f 1");
		Fault fault = this.rig.proxy.onRequestContaining("HINCRBY").run(() -> this.rig.other("HSET k g 1"));
		transaction.commit();
		fault.await();
		assertThat(this.rig.other("HMGET k f g")).isEqualTo(List.of("1", "1"));
	}

	@Test
	void aChangeBetweenTheCheckAndExecIsAConflict() {
		ExecRig.Transaction transaction = this.rig.begin(false, "INCR k", "SET other 1");
		Fault fault = this.rig.proxy.onRequestContaining("INCR").run(() -> this.rig.other("SET k 5"));
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(transaction::commit)
			.withMessageContaining("key 'k' has changed");
		fault.await();
		assertThat(this.rig.other("MGET k other")).isEqualTo(Arrays.asList("5", null));
	}

	@Test
	@Tag("slow")
	void aKeyThatNeverRestsEndsInAConflict() {
		ExecRig.Transaction transaction = this.rig.begin(false, "HINCRBY k f 1");
		beforeEveryBlock(() -> this.rig.other("HINCRBY k g 1"));
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(transaction::commit)
			.withMessageContaining("['k']");
		assertThat(this.rig.other("HEXISTS k f")).isEqualTo(0L);
	}

	/** A late compensation has the effect of a Redis whose clock is ahead. */
	@Test
	@Tag("slow")
	void aKeyComesBackWhenItsMomentHasComeSoonerThanExpected() {
		this.rig.other("SET k old");
		this.rig.warmUp();
		Fault fault = this.rig.proxy.onRequestContaining("UNWATCH")
			.run(() -> eventually().until(() -> this.rig.other("EXISTS k").equals(0L)));
		assertThatExceptionOfType(UnexpectedRollbackException.class)
			.isThrownBy(() -> this.rig.commit("PEXPIREAT k " + (System.currentTimeMillis() + 1500), ExecRig.FAILING));
		fault.await();
		assertThat(this.rig.other("GET k")).isEqualTo("old");
		assertThat(this.rig.other("PTTL k")).isEqualTo(-1L);
	}

	@Test
	void aPoppedElementIsFoundBehindManyNewOnesButNotOnceItIsGone() {
		this.rig.other("RPUSH k job next");
		ExecRig.Transaction first = this.rig.begin(false, "LPOP k");
		ExecRig.Transaction second = this.rig.begin(false, "LPOP k");
		this.rig.other("LPUSH k" + " new".repeat(100));
		first.commit();
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(second::commit);
		assertThat(this.rig.other("LRANGE k 99 -1")).isEqualTo(List.of("new", "next"));
	}

	private void beforeEveryBlock(Runnable action) {
		this.rig.proxy.onRequestContaining("MULTI").run(() -> {
			action.run();
			beforeEveryBlock(action);
		});
	}

}
