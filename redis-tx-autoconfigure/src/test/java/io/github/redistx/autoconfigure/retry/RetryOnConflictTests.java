package io.github.redistx.autoconfigure.retry;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

import io.github.redistx.RetryOnConflict;
import io.github.redistx.autoconfigure.Applications;
import io.github.redistx.autoconfigure.SqlWiringTests;
import io.github.redistx.autoconfigure.UnusualWiringTests;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

class RetryOnConflictTests {

	private final RedisServer server = RedisServer.shared();

	private final AtomicInteger runs = new AtomicInteger();

	private Service service;

	private StringRedisTemplate redis;

	private TransactionTemplate transactions;

	@Test
	void aLostRaceRunsAgainInANewTransactionEvenIfThatAdviceComesEarly() {
		in(Applications.redis().withUserConfiguration(EarlyAdvice.class), () -> {
			this.service.retried(() -> pushAndLose(2));
			assertThat(pushed()).containsExactly("3");
		});
	}

	@Test
	@Tag("fast")
	void aLostRaceBesideSqlRunsBothAgain() {
		Applications.jdbc().withBean(Service.class).run((context) -> {
			this.server.flush();
			this.redis = context.getBean(StringRedisTemplate.class);
			JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
			jdbc.execute("create table things (id int)");
			context.getBean(Service.class).retried(() -> jdbc.update("insert into things values (?)", pushAndLose(1)));
			assertThat(jdbc.queryForList("select id from things", Integer.class)).containsExactly(2);
			assertThat(pushed()).containsExactly("2");
		});
	}

	@Test
	void aChainsCleanRollbackIsRetried() {
		in(Applications.jdbc().withUserConfiguration(SqlWiringTests.Chain.class), () -> {
			this.service.retried(() -> pushAndLose(1));
			assertThat(pushed()).containsExactly("2");
		});
	}

	@Test
	@Tag("fast")
	void theLastAttemptsConflictReachesTheCaller() {
		failsAfter(3, OptimisticLockingFailureException.class, () -> this.service.retried(() -> pushAndLose(9)));
	}

	@Test
	void onlyTheOutermostTransactionRunsAgain() {
		failsAfter(3, OptimisticLockingFailureException.class,
				() -> this.service.retried(() -> this.service.retried(() -> countAndThrow(conflict()))));
	}

	@Test
	void otherFailuresAndUnclearOutcomesAreNotRetried() {
		in(Applications.redis(), () -> {
			for (RuntimeException failure : List.of(new IllegalStateException(conflict()),
					new HeuristicCompletionException(HeuristicCompletionException.STATE_MIXED, conflict()),
					new HeuristicCompletionException(HeuristicCompletionException.STATE_UNKNOWN, conflict()))) {
				this.runs.set(0);
				assertThatThrownBy(() -> this.service.retried(() -> countAndThrow(failure))).isSameAs(failure);
				assertThat(this.runs).hasValue(1);
			}
		});
	}

	@Test
	void aConflictAfterTheCommitDoesNotRepeatIt() {
		failsAfter(1, OptimisticLockingFailureException.class, () -> this.service.retried(() -> {
			pushAndLose(0);
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void afterCommit() {
					throw conflict();
				}
			});
		}));
		assertThat(pushed()).containsExactly("1");
	}

	@ParameterizedTest
	@ValueSource(classes = { UnusualWiringTests.EarlyManager.class, UnusualWiringTests.ManagerThatIsNoBean.class })
	void aCommitOfAConfigurersManagerIsNotRepeated(Class<?> configurer) {
		in(Applications.jdbc().withBean(configurer), () -> {
			assertThatThrownBy(() -> this.service.retriedWithoutTransaction(() -> {
				this.service.retried(() -> pushAndLose(0));
				throw conflict();
			})).isInstanceOf(OptimisticLockingFailureException.class);
			assertThat(pushed()).containsExactly("1");
		});
	}

	@Test
	void aConflictInASecondTransactionDoesNotRepeatTheFirst() {
		failsAfter(1, OptimisticLockingFailureException.class, () -> this.service.retriedWithoutTransaction(() -> {
			this.service.retried(() -> pushAndLose(0));
			this.transactions.executeWithoutResult((status) -> {
				throw conflict();
			});
		}));
	}

	@ParameterizedTest
	@ValueSource(booleans = { true, false })
	void aReadOnlySqlTransactionIsRepeatedOnlyIfItHasWrittenNothing(boolean writes) {
		in(Applications.jdbc(), () -> {
			TransactionTemplate readOnly = new TransactionTemplate(this.transactions.getTransactionManager());
			readOnly.setReadOnly(true);
			assertThatThrownBy(() -> this.service.retriedWithoutTransaction(() -> {
				readOnly.execute((status) -> writes ? this.redis.opsForList().rightPush("runs", "1")
						: this.redis.opsForList().size("runs"));
				countAndThrow(conflict());
			})).isInstanceOf(OptimisticLockingFailureException.class);
			assertThat(this.runs).hasValue(writes ? 1 : 5);
		});
	}

	@Test
	void anInterruptEndsTheRetriesAndIsKept() {
		failsAfter(1, OptimisticLockingFailureException.class, () -> {
			try {
				this.service.retried(() -> {
					Thread.currentThread().interrupt();
					countAndThrow(conflict());
				});
			}
			finally {
				assertThat(Thread.interrupted()).isTrue();
			}
		});
	}

	@Test
	void aBadAttributeIsRefused() {
		in(Applications.redis(), () -> assertThatIllegalStateException().isThrownBy(this.service::never)
			.withMessageContaining("attempts of 1 or more"));
	}

	private void failsAfter(int runs, Class<?> failure, Runnable call) {
		in(Applications.redis(), () -> assertThatThrownBy(call::run).isInstanceOf(failure));
		assertThat(this.runs).hasValue(runs);
	}

	private void in(ApplicationContextRunner application, Runnable test) {
		this.server.flush();
		application.withBean(Service.class).run((context) -> {
			this.service = context.getBean(Service.class);
			this.redis = context.getBean(StringRedisTemplate.class);
			this.transactions = context.getBean(TransactionTemplate.class);
			test.run();
		});
	}

	/** Pushes the number of the run. In the first runs, another client wins a race. */
	private int pushAndLose(int races) {
		int run = this.runs.incrementAndGet();
		this.redis.opsForList().rightPush("runs", String.valueOf(run));
		this.redis.opsForValue().increment("contested");
		if (run <= races) {
			this.server.admin().incr("contested");
		}
		return run;
	}

	private void countAndThrow(RuntimeException failure) {
		this.runs.incrementAndGet();
		throw failure;
	}

	private List<String> pushed() {
		return this.server.admin().lrange("runs", 0, -1);
	}

	private static RuntimeException conflict() {
		return new OptimisticLockingFailureException("lost");
	}

	@EnableTransactionManagement(order = 0)
	static class EarlyAdvice {

	}

	static class Service {

		@RetryOnConflict(attempts = 3, backoffMillis = 2)
		@Transactional
		void retried(Runnable work) {
			work.run();
		}

		@RetryOnConflict(backoffMillis = 0)
		void retriedWithoutTransaction(Runnable work) {
			work.run();
		}

		@RetryOnConflict(attempts = 0)
		void never() {
		}

	}

}
