package io.github.redistx;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.testing.Moment;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

@Tag("fast")
class CallbackTests {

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

		private final List<Integer> outcomes = new ArrayList<>();

		Contract(CommitMode mode) {
			super(mode);
		}

		@Test
		void writesBeforeTheCommitJoinAndThoseAfterItTakeEffectAtOnce() {
			List<List<String>> seen = new ArrayList<>();
			this.app.commit(() -> {
				push("method");
				onEachCallback((name) -> {
					push(name);
					seen.add(committed());
				});
			});
			assertThat(seen).extracting(List::size).containsExactly(0, 0, 4, 5);
			assertThat(committed()).containsExactly("method", "beforeCommit", "beforeCompletion", "afterCommit",
					"afterCompletion");
			assertThat(this.outcomes).containsExactly(TransactionSynchronization.STATUS_COMMITTED);
		}

		@Test
		void onlyAWriteAfterTheRollbackSurvivesIt() {
			this.app.rollBack(() -> {
				push("method");
				onEachCallback(this::push);
			});
			assertThat(committed()).containsExactly("afterCompletion");
			assertThat(this.outcomes).containsExactly(TransactionSynchronization.STATUS_ROLLED_BACK);
		}

		@Test
		void aFailedCommandIsARollbackToTheCallbacks() {
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.app.commit(() -> {
				this.redis.opsForList().rightPush("other", "x");
				this.server.admin().set("other", "no list");
				onEachCallback(this::push);
			}));
			assertThat(committed()).containsExactly("afterCompletion");
			assertThat(this.outcomes).containsExactly(TransactionSynchronization.STATUS_ROLLED_BACK);
		}

		@Test
		void aConflictIsARollbackToTheCallbacks() {
			assertThatExceptionOfType(ConcurrencyFailureException.class).isThrownBy(() -> this.app.commit(() -> {
				this.app.transactions.require(RedisCondition.keyExists("missing"));
				onEachCallback(this::push);
			}));
			assertThat(committed()).containsExactly("afterCompletion");
			assertThat(this.outcomes).containsExactly(TransactionSynchronization.STATUS_ROLLED_BACK);
		}

		@Test
		void anUnknownOutcomeIsNoRollbackToTheCallbacks() {
			try (TcpProxy proxy = TcpProxy.to(this.server);
					TestApplication cutOff = new TestApplication(this.server.connectionFactory(proxy), (settings) -> {
						settings.setCommitMode(this.mode);
						settings.setResolveTimeout(Duration.ofMillis(100));
					})) {
				cutOff.commit(() -> cutOff.redis.opsForValue().set("warm", "up"));
				proxy.onRequestContaining("doubtful").run(Moment.BEFORE_REPLY, () -> {
					proxy.refuseConnections();
					proxy.cutConnections();
				});
				assertThatExceptionOfType(HeuristicCompletionException.class).isThrownBy(() -> cutOff.commit(() -> {
					cutOff.redis.opsForValue().set("key", "doubtful");
					onEachCallback((name) -> {
					});
				}));
			}
			assertThat(this.outcomes).containsExactly(TransactionSynchronization.STATUS_UNKNOWN);
		}

		@Test
		void aRollbackOnlyMarkFromACallbackRollsBack() {
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.app.commit(() -> {
				push("method");
				onEachCallback((name) -> this.app.rollBack(() -> push(name)));
			}));
			assertThat(committed()).isEmpty();
			assertThat(this.outcomes).containsExactly(TransactionSynchronization.STATUS_ROLLED_BACK);
		}

		@Test
		void aWriteAfterACallbacksUnexpectedRollbackSurvivesIt() {
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> this.app.commit(() -> {
				push("method");
				onEachCallback((name) -> {
					if (name.equals("beforeCommit")) {
						throw new UnexpectedRollbackException("A transaction of the callback's own has failed");
					}
					push(name);
				});
			}));
			assertThat(committed()).containsExactly("afterCompletion");
		}

		@Test
		void aCallbackThatFailsBeforeTheCommitRollsBack() {
			assertThatIllegalStateException().isThrownBy(() -> this.app.commit(() -> {
				push("method");
				onEachCallback((name) -> Assert.state(!name.equals("beforeCommit"), "veto"));
			}));
			assertThat(committed()).isEmpty();
		}

		@Test
		void aTransactionalMethodCalledAfterTheCommitHasATransactionOfItsOwn() {
			this.app.commit(() -> {
				this.redis.opsForValue().increment("counter");
				onEachCallback((name) -> {
					if (name.startsWith("after")) {
						this.app.rollBack(() -> push("dropped"));
						this.app.commit(() -> push(name + this.redis.opsForValue().increment("counter")));
					}
				});
			});
			assertThat(committed()).containsExactly("afterCommit2", "afterCompletion3");
		}

		private void onEachCallback(Consumer<String> action) {
			TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {

				@Override
				public void beforeCommit(boolean readOnly) {
					action.accept("beforeCommit");
				}

				@Override
				public void beforeCompletion() {
					action.accept("beforeCompletion");
				}

				@Override
				public void afterCommit() {
					action.accept("afterCommit");
				}

				@Override
				public void afterCompletion(int status) {
					Contract.this.outcomes.add(status);
					action.accept("afterCompletion");
				}

			});
		}

	}

}
