package io.github.redistx;

import io.github.redistx.testing.Polling;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.TransactionUsageException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.springframework.transaction.annotation.Propagation.MANDATORY;
import static org.springframework.transaction.annotation.Propagation.NESTED;
import static org.springframework.transaction.annotation.Propagation.NEVER;
import static org.springframework.transaction.annotation.Propagation.NOT_SUPPORTED;
import static org.springframework.transaction.annotation.Propagation.REQUIRED;
import static org.springframework.transaction.annotation.Propagation.REQUIRES_NEW;
import static org.springframework.transaction.annotation.Propagation.SUPPORTS;

@Tag("fast")
class PropagationTests {

	@Nested
	class Script extends Contract {

		Script() {
			super(CommitMode.SCRIPT);
		}

	}

	@Nested
	class Exec extends Contract {

		Exec() {
			super(CommitMode.EXEC);
		}

	}

	abstract static class Contract extends ModeContract {

		Contract(CommitMode mode) {
			super(mode);
		}

		@ParameterizedTest
		@EnumSource(names = { "REQUIRED", "SUPPORTS", "MANDATORY", "NESTED" })
		void anInnerMethodThatJoinsSharesTheOuterFate(Propagation propagation) {
			this.app.rollBack(() -> {
				push("outer");
				run(propagation, () -> assertThat(this.redis.opsForList().rightPush("log", "inner")).isEqualTo(2));
			});
			assertThat(committed()).isEmpty();
			this.app.commit(() -> {
				run(propagation, () -> push("inner"));
				assertThat(committed()).isEmpty();
			});
			assertThat(committed()).containsExactly("inner");
		}

		@ParameterizedTest
		@EnumSource(names = { "REQUIRES_NEW", "NOT_SUPPORTED" })
		void anInnerMethodThatSuspendsSeesNoPendingWriteAndOutlivesTheOuterRollback(Propagation propagation) {
			this.app.rollBack(() -> {
				push("outer");
				run(propagation, () -> assertThat(this.redis.opsForList().rightPush("log", "inner")).isEqualTo(1));
				push("resumed");
			});
			assertThat(committed()).containsExactly("inner");
		}

		@ParameterizedTest
		@EnumSource(names = { "REQUIRES_NEW", "NESTED" })
		void theOuterMethodCommitsWithoutTheWritesOfAnInnerOneThatFailed(Propagation propagation) {
			this.app.commit(() -> {
				push("before");
				failIn(propagation);
				assertThat(this.redis.opsForList().range("log", 0, -1)).containsExactly("before");
				push("after");
			});
			assertThat(committed()).containsExactly("before", "after");
		}

		@ParameterizedTest
		@EnumSource(names = { "SUPPORTS", "NOT_SUPPORTED", "NEVER" })
		void withoutATransactionWritesTakeEffectAtOnce(Propagation propagation) {
			failIn(propagation);
			assertThat(committed()).containsExactly("failed");
		}

		@ParameterizedTest
		@EnumSource(names = { "REQUIRED", "REQUIRES_NEW", "NESTED" })
		void withoutATransactionANewOneBegins(Propagation propagation) {
			failIn(propagation);
			assertThat(committed()).isEmpty();
		}

		@Test
		void mandatoryNeedsATransactionAndNeverForbidsOne() {
			assertThatExceptionOfType(IllegalTransactionStateException.class)
				.isThrownBy(() -> run(MANDATORY, () -> push("x")));
			this.app.commit(() -> assertThatExceptionOfType(IllegalTransactionStateException.class)
				.isThrownBy(() -> run(NEVER, () -> push("x"))));
			assertThat(committed()).isEmpty();
		}

		@Test
		void aTransactionCanBeginWhileAnotherIsSuspended() {
			this.app.rollBack(() -> run(NOT_SUPPORTED, () -> {
				run(SUPPORTS, () -> push("at once"));
				failIn(REQUIRED);
				run(REQUIRES_NEW, () -> push("new"));
			}));
			assertThat(committed()).containsExactly("at once", "new");
		}

		@Test
		void anInnerFailureThatIsSwallowedStillRollsEverythingBack() {
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.app.commit(() -> {
				push("outer");
				failIn(REQUIRED);
			}));
			assertThat(committed()).isEmpty();
		}

		@Test
		void aSavepointContainsTheRollbackOnlyMarkOfAMethodInsideIt() {
			this.app.commit(() -> {
				push("outer");
				assertThatIllegalStateException().isThrownBy(() -> run(NESTED, () -> run(REQUIRED, () -> {
					throw new IllegalStateException();
				})));
			});
			assertThat(committed()).containsExactly("outer");
		}

		@Test
		void aSavepointCanBeReturnedToMoreThanOnce() {
			new TransactionTemplate(this.app.manager).executeWithoutResult((status) -> {
				push("kept");
				Object savepoint = status.createSavepoint();
				for (int i = 0; i < 2; i++) {
					push("dropped");
					this.redis.delete("log");
					status.rollbackToSavepoint(savepoint);
					assertThat(this.redis.opsForList().range("log", 0, -1)).containsExactly("kept");
				}
			});
			assertThat(committed()).containsExactly("kept");
		}

		@Test
		void aSavepointThatARollbackHasPassedIsRefused() {
			new TransactionTemplate(this.app.manager).executeWithoutResult((status) -> {
				Object first = status.createSavepoint();
				push("dropped");
				Object second = status.createSavepoint();
				status.rollbackToSavepoint(first);
				push("kept");
				push("kept too");
				assertThatExceptionOfType(TransactionUsageException.class)
					.isThrownBy(() -> status.rollbackToSavepoint(second));
			});
			assertThat(committed()).containsExactly("kept", "kept too");
		}

		@Test
		void aReadOnlyTransactionReadsAndRefusesWrites() {
			push("old");
			this.app.template((template) -> template.setReadOnly(true)).executeWithoutResult((status) -> {
				assertThat(this.redis.opsForList().range("log", 0, -1)).containsExactly("old");
				assertThatExceptionOfType(InvalidDataAccessApiUsageException.class).isThrownBy(() -> push("new"))
					.withMessageContainingAll("RPUSH", "read-only");
			});
			assertThat(committed()).containsExactly("old");
		}

		@Test
		void aTransactionPastItsTimeOutTakesNoCommandAndDoesNotCommit() {
			TransactionTemplate limited = this.app.template((template) -> template.setTimeout(1));
			assertThatExceptionOfType(TransactionTimedOutException.class)
				.isThrownBy(() -> limited.executeWithoutResult((status) -> {
					push("in time");
					Polling.patiently()
						.until(() -> catchThrowable(
								() -> this.redis.hasKey("log")) instanceof TransactionTimedOutException);
				}));
			assertThat(committed()).isEmpty();
		}

		@Test
		void anEmptyOrRolledBackTransactionSendsNothing() {
			try (TcpProxy proxy = TcpProxy.to(this.server);
					TestApplication counted = new TestApplication(this.server.connectionFactory(proxy), this.mode)) {
				counted.commit(() -> counted.redis.opsForValue().set("warm", "up"));
				counted.commit(() -> counted.redis.opsForValue().get("warm"));
				proxy.resetCounts();
				counted.commit(() -> {
				});
				counted.rollBack(() -> counted.redis.opsForValue().set("key", "value"));
				assertThat(proxy.roundTrips()).isZero();
				counted.commit(() -> counted.redis.opsForValue().get("warm"));
				assertThat(proxy.roundTrips()).isOne();
			}
		}

		private void failIn(Propagation propagation) {
			assertThatIllegalStateException().isThrownBy(() -> run(propagation, () -> {
				push("failed");
				throw new IllegalStateException();
			}));
		}

		private void run(Propagation propagation, Runnable work) {
			this.app.template((template) -> template.setPropagationBehavior(propagation.value()))
				.executeWithoutResult((status) -> work.run());
		}

	}

}
