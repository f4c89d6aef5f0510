package io.github.redistx.internal.commit.exec;

import java.util.List;

import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.UnexpectedRollbackException;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** The connection breaks, or Redis refuses. */
class ExecFaultTests extends ExecFixture {

	@BeforeEach
	void warmUp() {
		this.rig.warmUp();
	}

	@AfterEach
	void acceptWritesAgain() {
		this.rig.other("CONFIG SET maxmemory 0", "REPLICAOF NO ONE");
	}

	@ParameterizedTest
	@EnumSource(names = { "BEFORE_REQUEST", "MID_REQUEST" })
	void aBlockThatIsCutOffIsSentAgainWholeAndRunsOnce(Moment moment) {
		Fault fault = this.rig.proxy.onRequestContaining("MULTI").cut(moment);
		this.rig.commit("RPUSH a 1", "INCR b", "RPUSH c 1", "INCR d");
		fault.await();
		this.rig.commit("INCR d");
		assertThat(List.of(this.rig.other("LLEN a"), this.rig.other("LLEN c"), this.rig.other("MGET b d")))
			.hasToString("[1, 1, [1, 2]]");
	}

	/** A transaction that only reads would check its conditions there. */
	@Test
	void noIdleConnectionStaysOnAPrimaryThatIsDemoted() {
		Fault second = this.rig.proxy.onRequestContaining("MULTI").run(() -> this.rig.commit("INCR k"));
		this.rig.commit("INCR k");
		second.await();
		try (TcpProxy nowhere = TcpProxy.to(server)) {
			nowhere.refuseConnections();
			this.rig.other("REPLICAOF " + nowhere.host() + " " + nowhere.port());
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.rig.commit("INCR k"));
			eventually().untilAsserted(() -> assertThat(server.admin().clientList()).doesNotContain("user=app"));
		}
	}

	@Test
	void aBlockThatArrivesLateDoesNotRun() {
		Fault fault = this.rig.proxy.onRequestContaining("MULTI").holdBack();
		this.rig.commit("INCR k");
		fault.deliver();
		assertThat(this.rig.other("GET k")).isEqualTo("1");
	}

	@Test
	void aBlockThatWasReportedAsRolledBackNeverRuns() {
		Fault fault = this.rig.proxy.onRequestContaining("MULTI").holdBack();
		this.rig.proxy.refuseConnections();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.rig.commit("INCR k"));
		fault.deliver();
		assertThat(this.rig.other("EXISTS k")).isEqualTo(0L);
	}

	@ParameterizedTest
	@EnumSource(names = { "BEFORE_REPLY", "MID_REPLY" })
	void lostRepliesAreSuccessWhereNoWriteCanFail(Moment moment) {
		this.rig.other("RPUSH queue job job");
		ExecRig.Transaction transaction = this.rig.begin(false, "LPOP queue", "SET done 1 EX 100");
		Fault fault = this.rig.proxy.onRequestContaining("LREM").cut(moment);
		transaction.commit();
		fault.await();
		assertThat(this.rig.other("LLEN queue")).isEqualTo(1L);
	}

	@ParameterizedTest
	@ValueSource(strings = { "RPUSH not-a-number a", "SET j v EX 0" })
	void lostRepliesAreUnknownWhereAWriteMayHaveFailed(String failing) {
		Fault fault = this.rig.proxy.onRequestContaining("MULTI").cut(Moment.BEFORE_REPLY);
		assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> this.rig.commit("SET k 1", failing))
			.withMessageContainingAll("unknown", "replies are lost", "'k'");
		fault.await();
	}

	@Test
	void theOutcomeIsUnknownWhileRedisStaysOutOfReach() {
		this.rig.proxy.onRequestContaining("MULTI").run(Moment.BEFORE_REPLY, this::goDark);
		assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> this.rig.commit("SET k 1"))
			.withMessageContaining("unknown");
		this.rig.proxy.heal();
		this.rig.commit("INCR k");
		assertThat(this.rig.other("GET k")).isEqualTo("2");
	}

	@ParameterizedTest
	@EnumSource(Moment.class)
	void aCompensationThatIsCutOffRunsOnce(Moment moment) {
		this.rig.other("RPUSH k a b");
		Fault fault = this.rig.proxy.onRequestContaining("LPUSH").cut(moment);
		assertThatExceptionOfType(UnexpectedRollbackException.class)
			.isThrownBy(() -> this.rig.commit("LREM k 1 a", ExecRig.FAILING));
		fault.await();
		assertThat(this.rig.other("LRANGE k 0 -1")).isEqualTo(List.of("a", "b"));
	}

	@Test
	void aCompensationThatCannotReachRedisListsTheKeys() {
		this.rig.proxy.onRequestContaining("UNWATCH").run(this::goDark);
		assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> this.rig.commit("INCR a", "INCR a", "INCR b", ExecRig.FAILING))
			.withMessageContainingAll("partly applied", "'a'", "'b'");
	}

	@Test
	void anIdleLinkThatHasBrokenFailsNoCommit() {
		this.rig.proxy.cutConnections();
		this.rig.commit("INCR k");
		assertThat(this.rig.other("GET k")).isEqualTo("1");
	}

	@Test
	void anInterruptedThreadStillLearnsTheOutcome() {
		Thread.currentThread().interrupt();
		try {
			assertThatExceptionOfType(UnexpectedRollbackException.class)
				.isThrownBy(() -> this.rig.commit("INCR k", ExecRig.FAILING));
		}
		finally {
			assertThat(Thread.interrupted()).isTrue();
		}
		assertThat(this.rig.other("EXISTS k")).isEqualTo(0L);
	}

	@Test
	void aForbiddenKeyRefusesTheWholeBlockByName() {
		this.rig.permit("resetkeys ~allowed ~redis-tx:*");
		assertRefused("INCR on key 'forbidden' failed: NOPERM", "INCR allowed", "INCR forbidden");
	}

	@Test
	void aUserWithoutMultiWritesNothing() {
		this.rig.proxy.cutConnections();
		this.rig.permit("-multi");
		assertRefused("NOPERM", "INCR allowed");
	}

	@Test
	void aReplicaRefusesTheBlock() {
		try (RedisServer primary = RedisServer.start()) {
			this.rig.other("REPLICAOF " + primary.host() + " " + primary.port());
			assertRefused("READONLY", "INCR allowed", "INCR another");
		}
	}

	@Test
	void atMaxmemoryWritesAreRefusedButKeysCanBeDeleted() {
		this.rig.other("MSET a 1 b 2", "HSET c f 1", "CONFIG SET maxmemory 1");
		assertRefused("OOM", "DEL a", "INCR allowed");
		assertThat(this.rig.other("EXISTS a")).isEqualTo(1L);
		this.rig.commit("DEL a", "UNLINK b");
		this.rig.commit("HDEL c f");
		assertThat(this.rig.other("EXISTS a b c")).isEqualTo(0L);
	}

	@Test
	void aConditionThatMayNotBeReadIsNoConflict() {
		ExecRig.Transaction transaction = this.rig.begin(false, "HINCRBY k f 1");
		this.rig.permit("-@read +get");
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(transaction::commit)
			.withMessageContaining("NOPERM");
	}

	private void assertRefused(String error, String... commands) {
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.rig.commit(commands))
			.withMessageContaining(error);
		assertThat(this.rig.other("EXISTS allowed")).isEqualTo(0L);
	}

	private void goDark() {
		this.rig.proxy.refuseConnections();
		this.rig.proxy.cutConnections();
	}

}
