package io.github.redistx;

import java.time.Duration;

import io.github.redistx.internal.spring.ConflictRetry;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.support.TransactionCallback;
import org.springframework.transaction.support.TransactionOperations;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.Assert;

/**
 * Runs a callback in a transaction, and again in a new one after a lost race. It is to a
 * {@link TransactionTemplate} what {@link RetryOnConflict} is to {@code @Transactional},
 * and needs neither Spring Boot nor a proxy.
 * <p>
 * It repeats the callback only if the transaction around it is the outermost one and has
 * committed nothing. So a propagation that begins no transaction, such as
 * {@code SUPPORTS}, gets no second attempt. Whatever the callback does beside that
 * transaction, such as committing a {@code REQUIRES_NEW} method, happens once in each
 * attempt.
 * <p>
 * It is thread-safe. As a bean it would take the place of Spring Boot's
 * {@code TransactionTemplate}, so make it where you use it.
 */
public final class ConflictRetryTemplate implements TransactionOperations {

	private final TransactionOperations transactions;

	private final ConflictRetry retry;

	/**
	 * Creates a template with the defaults of {@link RetryOnConflict}.
	 * @param transactions what runs each attempt, usually a {@link TransactionTemplate}
	 */
	public ConflictRetryTemplate(TransactionOperations transactions) {
		this(transactions, ConflictRetry.USUAL_ATTEMPTS, Duration.ofMillis(ConflictRetry.USUAL_BACKOFF_MILLIS));
	}

	/**
	 * Creates a template.
	 * @param transactions what runs each attempt, usually a {@link TransactionTemplate}
	 * @param attempts as {@link RetryOnConflict#attempts()}
	 * @param backoff as {@link RetryOnConflict#backoffMillis()}
	 */
	public ConflictRetryTemplate(TransactionOperations transactions, int attempts, Duration backoff) {
		Assert.isTrue(attempts > 0 && !backoff.isNegative(),
				"Give a ConflictRetryTemplate attempts of 1 or more, and a backoff of 0 or more");
		this.transactions = transactions;
		this.retry = new ConflictRetry(attempts, backoff.toMillis());
	}

	@Override
	public <T> @Nullable T execute(TransactionCallback<T> action) {
		if (TransactionSynchronizationManager.isActualTransactionActive()) {
			return this.transactions.execute(action);
		}
		return this.retry.run(() -> "a callback", (attempt) -> this.transactions.execute((status) -> {
			if (TransactionSynchronizationManager.isSynchronizationActive() && status.isNewTransaction()) {
				attempt.watch(TransactionSynchronizationManager.isCurrentTransactionReadOnly());
			}
			else {
				attempt.cannotWatch();
			}
			return action.doInTransaction(status);
		}));
	}

}
