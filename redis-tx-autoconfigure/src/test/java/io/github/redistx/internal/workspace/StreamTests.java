package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.StreamIds;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.connection.stream.Consumer;
import org.springframework.data.redis.connection.stream.MapRecord;
import org.springframework.data.redis.connection.stream.ReadOffset;
import org.springframework.data.redis.connection.stream.RecordId;
import org.springframework.data.redis.connection.stream.StreamOffset;
import org.springframework.data.redis.connection.stream.StreamReadOptions;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.UnexpectedRollbackException;

import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

class StreamTests {

	private final RedisServer server = RedisServer.shared();

	private final LettuceConnectionFactory factory = this.server.connectionFactory();

	private final TestApplication app = new TestApplication(this.factory);

	private final TestApplication reserving = new TestApplication(this.server.connectionFactory(),
			(settings) -> settings.setStreamIds(StreamIds.RESERVED));

	@BeforeEach
	void fill() {
		this.server.flush();
		IntStream.rangeClosed(1, 4).forEach((i) -> this.server.call("XADD", "jobs", i + "-0", "n", "" + i));
		this.server.call("XGROUP", "CREATE", "jobs", "workers", "0");
	}

	@AfterEach
	void close() {
		this.app.close();
		this.reserving.close();
		this.factory.destroy();
		this.reserving.factory.destroy();
	}

	@Test
	@Tag("fast")
	void anIdOfTheCallersIsAnsweredAndOneLeftToRedisIsNot() {
		this.app.commit(() -> {
			assertThat(this.app.redis.opsForStream()
				.add(MapRecord.create("jobs", Map.of("n", "5")).withId(RecordId.of("5-0"))))
				.isEqualTo(RecordId.of("5-0"));
			assertThat(add(this.app)).isNull();
			assertThat(this.app.redis.opsForStream().size("jobs")).isEqualTo(6);
			assertThat(this.app.call("XRANGE jobs 5 5")).containsExactly("5-0", "n", "5");
			// Nothing has shown the open id, so it is not reserved.
			this.server.call("XADD", "jobs", "4-1", "n", "plain");
		});
		assertThat(ids()).hasSize(7);
	}

	@Test
	void racingTransactionsGetTheIdsThatTheirEntriesHave() {
		List<String> answered = new CopyOnWriteArrayList<>();
		IntStream.range(0, 6).mapToObj((thread) -> inBackground(() -> {
			for (int i = 0; i < 15; i++) {
				this.reserving.rollBack(() -> add(this.reserving));
				this.reserving.commit(
						() -> answered.addAll(List.of(add(this.reserving).getValue(), add(this.reserving).getValue())));
			}
		})).toList().forEach(CompletableFuture::join);

		assertThat(ids().subList(4, 184)).isEqualTo(answered);
	}

	@Test
	void aReservedIdFollowsOneThatIsAheadOfTheClock() {
		this.server.call("XADD", "jobs", "9999999999999-18446744073709551615", "n", "ahead");
		assertThat(this.reserving.commitAndGet(() -> add(this.reserving))).isEqualTo(RecordId.of("10000000000000-0"));
	}

	@Test
	void aReservedIdThatAnotherClientOvertakesIsAConflict() {
		assertThatExceptionOfType(OptimisticLockingFailureException.class)
			.isThrownBy(() -> this.reserving.commit(() -> {
				this.reserving.redis.opsForValue().set("other", "1");
				add(this.reserving);
				this.server.call("XADD", "jobs", "9999999999999-0", "n", "plain");
			}))
			.withMessageContaining("overtaken the id that it reserved in stream 'jobs'");
		assertThat(this.server.admin().exists("other")).isZero();
	}

	@Test
	void aReadThatShowsAnOpenIdReservesItThroughAnySavepoint() {
		List<String> seen = new ArrayList<>();
		this.app.template((template) -> {
		}).executeWithoutResult((status) -> {
			add(this.app);
			Object savepoint = status.createSavepoint();
			seen.add(this.app.call("XREVRANGE jobs + - COUNT 1").get(0));
			status.rollbackToSavepoint(savepoint);
			Polling.patiently().until(() -> System.currentTimeMillis() > RecordId.of(seen.get(0)).getTimestamp() + 5);
		});
		assertThat(ids()).endsWith(seen.get(0));
	}

	@Test
	void execModeRefusesToReserve() {
		assertThatIllegalArgumentException().isThrownBy(() -> new TestApplication(this.factory, (settings) -> {
			settings.setCommitMode(CommitMode.EXEC);
			settings.setStreamIds(StreamIds.RESERVED);
		})).withMessageContaining("redis.tx.stream-ids=reserved");
		try (TestApplication exec = new TestApplication(this.factory, CommitMode.EXEC)) {
			exec.commit(() -> {
				add(exec);
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
					.isThrownBy(() -> exec.call("XRANGE jobs - +"))
					.withMessageContainingAll("XRANGE", "commit-mode=script");
			});
		}
	}

	@ParameterizedTest
	@EnumSource
	@SuppressWarnings("unchecked")
	void afterARollbackADeliveredEntryIsPendingAndAfterACommitItIsNot(CommitMode mode) {
		try (TestApplication consumer = new TestApplication(this.factory, mode)) {
			Function<ReadOffset, RecordId> consume = (offset) -> {
				RecordId id = consumer.redis.opsForStream()
					.read(Consumer.from("workers", "ann"), StreamReadOptions.empty().count(1),
							StreamOffset.create("jobs", offset))
					.get(0)
					.getId();
				assertThat(consumer.redis.opsForStream().acknowledge("jobs", "workers", id)).isOne();
				assertThat(consumer.redis.opsForStream().acknowledge("jobs", "workers", id)).isZero();
				return id;
			};
			consumer.rollBack(() -> Stream.of("1-0", "2-0")
				.forEach((id) -> assertThat(consume.apply(ReadOffset.lastConsumed()).getValue()).isEqualTo(id)));
			assertThat(this.server.admin().xpending("jobs", "workers").getCount()).isEqualTo(2);

			consumer.commit(() -> {
				assertThat(consume.apply(ReadOffset.from("0"))).isEqualTo(RecordId.of("1-0"));
				assertThat(consumer.call("XAUTOCLAIM jobs workers ann 0 0 JUSTID")).containsExactly("0-0", "2-0");
				assertThat(consumer.call("XCLAIM jobs workers ann 0 1-0 2-0")).containsExactly("2-0", "n", "2");
				assertThat(consume.apply(ReadOffset.from("0"))).isEqualTo(RecordId.of("2-0"));
			});
			assertThat(this.server.admin().xpending("jobs", "workers").getCount()).isZero();
		}
	}

	@Test
	void aGroupReadBehindAPendingGroupOrADeletionIsRefusedAndDeliversNothing() {
		for (String write : List.of("XGROUP SETID jobs workers 2-0", "DEL jobs")) {
			this.app.rollBack(() -> {
				this.app.call(write);
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class)
					.isThrownBy(() -> this.app.call("XREADGROUP GROUP workers ann STREAMS jobs >"))
					.withMessageContainingAll("XREADGROUP", "pending XGROUP on key 'jobs'");
			});
		}
		assertThat(this.server.admin().xpending("jobs", "workers").getCount()).isZero();
	}

	@ParameterizedTest
	@EnumSource
	void aGroupThatAnotherClientMakesFirstIsAConflict(CommitMode mode) {
		try (TestApplication maker = new TestApplication(this.factory, mode)) {
			assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> maker.commit(() -> {
				add(maker);
				maker.redis.opsForStream().createGroup("jobs", "late");
				this.server.call("XGROUP", "CREATE", "jobs", "late", "0");
			}));
		}
		assertThat(ids()).hasSize(4);
	}

	@Test
	void aCheckedReadOfAWrittenStreamConflictsWithAnotherClientsEntry() {
		assertThatExceptionOfType(OptimisticLockingFailureException.class).isThrownBy(() -> this.app
			.template((template) -> template.setIsolationLevel(TransactionDefinition.ISOLATION_REPEATABLE_READ))
			.executeWithoutResult((status) -> {
				this.app.call("XDEL jobs 1-0");
				assertThat(this.app.call("XLEN jobs")).containsExactly("3");
				this.server.call("XDEL", "jobs", "3-0");
			}));
	}

	@Test
	void inExecModeAGroupThatIsMadeJustBeforeTheBlockLeavesNothingHalfDone() {
		try (TcpProxy proxy = TcpProxy.to(this.server);
				TestApplication exec = new TestApplication(this.server.connectionFactory(proxy), CommitMode.EXEC)) {
			Throwable failure = catchThrowable(() -> exec.commit(() -> {
				exec.call("SET marked 1");
				exec.call("XADD other * n 1");
				exec.call("XGROUP CREATE jobs late 0");
				proxy.onRequestContaining("late\r\n$1\r\n0")
					.run(Moment.BEFORE_REQUEST, () -> this.server.call("XGROUP", "CREATE", "jobs", "late", "0"));
			}));
			// A server that does not count the new group as a change to a watched key
			// runs the block.
			assertThat(failure).isInstanceOfAny(UnexpectedRollbackException.class,
					OptimisticLockingFailureException.class);
			exec.factory.destroy();
		}
		assertThat(KeyspaceSnapshot.of(this.server).keys()).containsExactly("jobs");
	}

	@Test
	void aReadWithoutAcknowledgementIsAcknowledgedByTheCommitAlone() {
		String read = "XREADGROUP GROUP workers ann COUNT 1 NOACK STREAMS jobs >";
		this.app.commit(() -> assertThat(this.app.call(read)).contains("1-0"));
		this.app.rollBack(() -> {
			assertThat(this.app.call("XACK jobs workers 2-0")).containsExactly("0");
			assertThat(this.app.call(read)).contains("2-0");
		});
		assertThat(this.server.admin().xpending("jobs", "workers").getCount()).isOne();
		assertThat(this.server.admin().xack("jobs", "workers", "2-0")).isOne();
	}

	@Test
	void aReservingAdditionThatAnswersNilAddsNothing() {
		this.reserving.commit(() -> {
			assertThat(this.reserving.call("XADD late NOMKSTREAM * n 1")).containsExactly("NIL");
			this.server.call("XADD", "late", "1-0", "n", "plain");
		});
		assertThat(this.server.admin().xlen("late")).isOne();
	}

	@Test
	void aFormWithoutAKeyGoesStraightToRedis() {
		this.app.commit(() -> assertThat(this.app.call("XINFO HELP")).anyMatch((line) -> line.contains("GROUPS")));
	}

	private static RecordId add(TestApplication app) {
		return app.redis.opsForStream().add("jobs", Map.of("n", "new"));
	}

	private List<String> ids() {
		return ((List<?>) this.server.call("XRANGE", "jobs", "-", "+")).stream()
			.map((entry) -> ((List<?>) entry).get(0).toString())
			.toList();
	}

}
