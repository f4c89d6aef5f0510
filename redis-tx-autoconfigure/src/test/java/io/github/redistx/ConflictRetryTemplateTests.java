package io.github.redistx;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

import io.github.redistx.autoconfigure.Applications;
import io.github.redistx.autoconfigure.SqlWiringTests;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_NEVER;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_SUPPORTS;

class ConflictRetryTemplateTests extends ModeContract {

	private final AtomicInteger runs = new AtomicInteger();

	ConflictRetryTemplateTests() {
		super(CommitMode.SCRIPT);
	}

	@Test
	@Tag("fast")
	void aLostRaceRunsAgainAndGivesTheWinnersResult() {
		Integer result = new ConflictRetryTemplate(new TransactionTemplate(this.app.manager))
			.execute((status) -> pushAndLose(this.redis, 2));
		assertThat(result).isEqualTo(3);
		assertThat(committed()).containsExactly("3");
	}

	@Test
	void theLastAttemptsConflictReachesTheCaller() {
		failsAfter(3, () -> retrying(PROPAGATION_REQUIRED).execute((status) -> pushAndLose(this.redis, 9)));
		assertThat(committed()).isEmpty();
	}

	@ParameterizedTest
	@ValueSource(ints = { PROPAGATION_REQUIRED, PROPAGATION_REQUIRES_NEW })
	void insideATransactionItRunsOnce(int propagation) {
		failsAfter(1, () -> this.app.commit(() -> retrying(propagation).execute((status) -> {
			this.runs.incrementAndGet();
			throw new OptimisticLockingFailureException("lost");
		})));
	}

	@Test
	void aConflictAfterTheCommitDoesNotRepeatIt() {
		failsAfter(1, () -> retrying(PROPAGATION_REQUIRED).executeWithoutResult((status) -> {
			pushAndLose(this.redis, 0);
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
				@Override
				public void afterCommit() {
					throw new OptimisticLockingFailureException("lost");
				}
			});
		}));
		assertThat(committed()).containsExactly("1");
	}

	@ParameterizedTest
	@ValueSource(ints = { PROPAGATION_SUPPORTS, PROPAGATION_NEVER })
	void workWithoutATransactionIsNotRepeated(int propagation) {
		failsAfter(1, () -> retrying(propagation).execute((status) -> {
			pushAndLose(this.redis, 0);
			throw new OptimisticLockingFailureException("lost");
		}));
		assertThat(committed()).containsExactly("1");
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void besideSqlAndInAChainItRunsBothStoresAgain(boolean chained) {
		(chained ? Applications.jdbc().withUserConfiguration(SqlWiringTests.Chain.class) : Applications.jdbc())
			.run((context) -> {
				JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
				jdbc.execute("create table things (id int)");
				new ConflictRetryTemplate(context.getBean(TransactionTemplate.class))
					.execute((status) -> jdbc.update("insert into things values (?)",
							pushAndLose(context.getBean(StringRedisTemplate.class), 1)));
				assertThat(jdbc.queryForList("select id from things", Integer.class)).containsExactly(2);
				assertThat(committed()).containsExactly("2");
			});
	}

	@Test
	void badLimitsAreRefused() {
		TransactionTemplate plain = new TransactionTemplate(this.app.manager);
		assertThatIllegalArgumentException().isThrownBy(() -> new ConflictRetryTemplate(plain, 0, Duration.ZERO));
		assertThatIllegalArgumentException()
			.isThrownBy(() -> new ConflictRetryTemplate(plain, 1, Duration.ofMillis(-1)));
	}

	private ConflictRetryTemplate retrying(int propagation) {
		return new ConflictRetryTemplate(this.app.template((template) -> template.setPropagationBehavior(propagation)),
				3, Duration.ZERO);
	}

	private void failsAfter(int runs, Runnable call) {
		assertThatThrownBy(call::run).isInstanceOf(OptimisticLockingFailureException.class);
		assertThat(this.runs).hasValue(runs);
	}

	/** Pushes the number of the run. In the first runs, another client wins a race. */
	private int pushAndLose(StringRedisTemplate template, int races) {
		int run = this.runs.incrementAndGet();
		template.opsForList().rightPush("log", String.valueOf(run));
		template.opsForValue().increment("contested");
		if (run <= races) {
			this.server.admin().incr("contested");
		}
		return run;
	}

}
