package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;

import io.github.redistx.CommitMode;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Stalls;
import io.github.redistx.testing.TcpProxy;
import io.github.redistx.testing.Trigger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** A connection breaks at each point of a transaction, and the caller hears the truth. */
class ConnectionFaultTests {

	/** Only a commit carries it. */
	private static final String RECEIPT = "the-receipt";

	private final RedisServer server = RedisServer.shared();

	private final TcpProxy proxy = TcpProxy.to(this.server);

	private TestApplication app;

	@AfterEach
	void close() {
		this.proxy.heal();
		this.app.close();
		this.proxy.close();
	}

	@ParameterizedTest
	@EnumSource
	void aCutAtAnyPointLeavesTheWritesOnce(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofSeconds(30));
		atEveryPoint(mode, Trigger::cut);
	}

	@Tag("slow")
	@ParameterizedTest
	@EnumSource
	void aStallAtAnyPointLeavesTheWritesOnce(CommitMode mode) {
		start(mode, Duration.ofMillis(600), Duration.ofSeconds(30));
		atEveryPoint(mode, Trigger::stall);
	}

	private void atEveryPoint(CommitMode mode, BiFunction<Trigger, Moment, Fault> harm) {
		// A request that timed out would be counted twice.
		long requests = Math.min(requestsOf(this::work), requestsOf(this::work));
		for (int request = 1; request <= requests; request++) {
			for (Moment moment : Moment.values()) {
				int nth = request;
				// Only the replies to an EXEC can tell whether one of its commands
				// failed.
				boolean mayLoseReplies = mode == CommitMode.EXEC && request == requests;
				AtomicInteger attempts = new AtomicInteger();
				Stalls.repeatIfStalled(this.server, Duration.ofMillis(this.app.factory.getTimeout() / 2), () -> {
					if (attempts.getAndIncrement() > 0) {
						this.proxy.cutConnections();
						this.proxy.heal();
						warmUp();
					}
					reset();
					assertSurvives(harm.apply(this.proxy.onRequest(nth), moment), mayLoseReplies,
							moment + " of request " + nth);
				});
			}
		}
	}

	private void assertSurvives(Fault fault, boolean mayLoseReplies, String point) {
		Outcome outcome = Outcome.of(this::work);
		assertThat(outcome).as(point).isIn(Outcome.COMMITTED, mayLoseReplies ? Outcome.UNKNOWN : null);
		fault.await();
		assertDone(1, point);
		work();
		assertDone(2, "after " + point);
	}

	@Tag("slow")
	@ParameterizedTest
	@EnumSource
	void anOutageAtAnyPointIsNeverMisreported(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofMillis(100));
		long requests = requestsOf(this::work);
		for (int request = 1; request <= requests; request++) {
			for (Moment moment : List.of(Moment.BEFORE_REQUEST, Moment.BEFORE_REPLY)) {
				reset();
				Fault fault = this.proxy.onRequest(request).run(moment, this::beginOutage);
				Outcome outcome = Outcome.of(this::work);
				fault.await();
				this.proxy.heal();
				String point = moment + " of request " + request;
				assertThat(outcome).as(point).isEqualTo((request < requests) ? Outcome.ROLLED_BACK : Outcome.UNKNOWN);
				int done = (request == requests && moment == Moment.BEFORE_REPLY) ? 1 : 0;
				assertDone(done, point);
				// This stands in for the lapse of the locks that could not be freed.
				this.server.admin().keys("redis-tx:*lock*").forEach(this.server.admin()::del);
				work();
				assertDone(done + 1, "after " + point);
			}
		}
	}

	@ParameterizedTest
	@EnumSource
	void anOutageThatEndsInTimeLeavesNoDoubt(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofSeconds(30));
		Fault fault = this.proxy.onRequestContaining(RECEIPT).run(Moment.BEFORE_REPLY, this::beginOutage);
		CompletableFuture<Void> commit = inBackground(() -> this.app.commit(() -> {
			this.app.redis.opsForList().leftPop("jobs");
			this.app.redis.opsForValue().set("receipt", RECEIPT);
		}));
		fault.await();
		eventually().until(() -> this.proxy.refusedConnections() > 2 || commit.isDone());
		this.proxy.heal();
		commit.join();
		assertThat(this.server.admin().llen("jobs")).isEqualTo(2);
	}

	@ParameterizedTest
	@EnumSource
	void anUnknownOutcomeNamesTheTransactionAndTellsCallbacksSo(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofMillis(100));
		this.proxy.onRequestContaining(RECEIPT).run(Moment.BEFORE_REPLY, this::beginOutage);
		AtomicInteger heard = new AtomicInteger(-1);
		assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> this.app.commit(() -> {
			this.app.redis.opsForList().rightPush("receipts", RECEIPT);
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void afterCompletion(int status) {
					heard.set(status);
				}
			});
		})).withMessageMatching("The outcome of Redis transaction \\w+-\\d+ is unknown.*");
		assertThat(heard).hasValue(TransactionSynchronization.STATUS_UNKNOWN);
	}

	@ParameterizedTest
	@EnumSource
	void aCopyThatArrivesAfterLaterCommitsChangesNothing(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofSeconds(30));
		Runnable push = () -> this.app.commit(() -> this.app.redis.opsForList().rightPush("receipts", RECEIPT));
		Fault late = this.proxy.onRequestContaining(RECEIPT).holdBack();
		push.run();
		push.run();
		late.deliver();
		assertThat(this.server.admin().llen("receipts")).isEqualTo(2);
	}

	@ParameterizedTest
	@EnumSource
	void aCommitReportedAsRolledBackCannotArriveLate(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofSeconds(30));
		Fault late = this.proxy.onRequestContaining(RECEIPT).holdBack();
		assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.app.commit(() -> {
			this.app.redis.opsForList().rightPush("receipts", RECEIPT);
			this.server.admin().set("receipts", "in the way of the second copy");
		}));
		this.server.admin().del("receipts");
		late.deliver();
		assertThat(this.server.admin().exists("receipts")).isZero();
	}

	@ParameterizedTest
	@EnumSource
	void aThreadInterruptedDuringItsCommitStillLearnsTheOutcome(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofSeconds(30));
		Thread caller = Thread.currentThread();
		Fault fault = this.proxy.onRequestContaining(RECEIPT).run(caller::interrupt);
		Outcome outcome = Outcome.of(this::work);
		assertThat(Thread.interrupted()).isTrue();
		fault.await();
		assertThat(outcome).isEqualTo(Outcome.COMMITTED);
		assertDone(1, "interrupted");
		work();
		assertDone(2, "after the interrupt");
	}

	@ParameterizedTest
	@EnumSource
	void aThreadThatIsAlreadyInterruptedCommitsOnceThroughACut(CommitMode mode) {
		start(mode, Duration.ofSeconds(30), Duration.ofSeconds(30));
		Fault late = this.proxy.onRequestContaining(RECEIPT).holdBack();
		Thread.currentThread().interrupt();
		Outcome outcome = Outcome.of(this::work);
		assertThat(Thread.interrupted()).isTrue();
		late.deliver();
		assertThat(outcome).isEqualTo(Outcome.COMMITTED);
		assertDone(1, "interrupted");
	}

	@Test
	void aLockThatArrivesAfterItsTransactionLapses() {
		this.server.flush();
		this.app = new TestApplication(this.server.connectionFactory(this.proxy));
		Runnable count = () -> this.app.redis.opsForValue().increment("count");
		this.app.commit(count);
		Fault late = this.proxy.onRequestContaining("count").holdBack();
		try (TestApplication brief = new TestApplication(this.app.factory,
				(settings) -> settings.setLease(Duration.ofMillis(500)))) {
			// A commit would have to beat the short lease.
			brief.rollBack(count);
			late.deliver();
			assertThat(this.server.admin().get("count")).isEqualTo("1");
			this.app.commit(count);
		}
		assertThat(this.server.admin().get("count")).isEqualTo("2");
	}

	@Test
	void aCommitInterruptedBehindALockCannotArriveLate() {
		start(CommitMode.SCRIPT, Duration.ofSeconds(30), Duration.ofSeconds(30));
		Fault late = this.proxy.onRequestContaining(RECEIPT).holdBack();
		this.app.rollBack(() -> {
			this.app.transactions.lock("receipts");
			inBackground(() -> {
				Thread.currentThread().interrupt();
				assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(
						() -> this.app.commit(() -> this.app.redis.opsForList().rightPush("receipts", RECEIPT)));
			}).join();
		});
		late.deliver();
		assertThat(this.server.admin().exists("receipts")).isZero();
	}

	@ParameterizedTest
	@EnumSource(names = { "BEFORE_REQUEST", "MID_REQUEST", "BEFORE_REPLY" })
	void redisAndSqlAgreeAfterACutOfThePrepareOrTheApply(Moment moment) {
		start(CommitMode.SCRIPT, Duration.ofSeconds(30), Duration.ofSeconds(30));
		Orders orders = new Orders(this.app);
		for (int request = 1; request <= 2; request++) {
			int nth = request;
			AtomicReference<Fault> fault = new AtomicReference<>();
			orders.place(() -> {
				commands();
				fault.set(this.proxy.onRequest(nth).cut(moment));
			});
			fault.get().await();
			assertThat(orders.count()).isEqualTo(request);
			assertDone(request, moment + " of request " + request);
		}
	}

	private void start(CommitMode mode, Duration timeout, Duration resolveTimeout) {
		this.app = new TestApplication(
				this.server.connectionFactory(this.proxy, (client) -> client.commandTimeout(timeout)), (settings) -> {
					settings.setCommitMode(mode);
					settings.setResolveTimeout(resolveTimeout);
					// No renewal may disturb the count of requests.
					settings.setLease(Duration.ofMinutes(15));
				});
		warmUp();
	}

	/** Connects, and has Redis cache the scripts. */
	private void warmUp() {
		eventually().until(() -> {
			this.server.flush();
			reset();
			return Outcome.of(this::work) == Outcome.COMMITTED;
		});
		reset();
	}

	private void beginOutage() {
		this.proxy.refuseConnections();
		this.proxy.cutConnections();
	}

	private void reset() {
		this.server.admin().del("jobs", "done", "count", "receipts");
		this.server.admin().rpush("jobs", "1", "2", "3");
	}

	private long requestsOf(Runnable transaction) {
		this.proxy.resetCounts();
		transaction.run();
		return this.proxy.roundTrips();
	}

	private void work() {
		this.app.commit(this::commands);
	}

	private void commands() {
		this.app.redis.opsForList().rightPush("done", this.app.redis.opsForList().leftPop("jobs"));
		this.app.redis.opsForValue().increment("count");
		this.app.redis.opsForList().rightPush("receipts", RECEIPT);
	}

	private void assertDone(int jobs, String when) {
		List<String> all = List.of("1", "2", "3");
		assertThat(this.server.admin().lrange("done", 0, -1)).as(when).isEqualTo(all.subList(0, jobs));
		assertThat(this.server.admin().lrange("jobs", 0, -1)).as(when).isEqualTo(all.subList(jobs, 3));
		assertThat(this.server.admin().get("count")).as(when).isEqualTo((jobs > 0) ? String.valueOf(jobs) : null);
		assertThat(this.server.admin().llen("receipts")).as(when).isEqualTo(jobs);
	}

}
