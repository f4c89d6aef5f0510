package io.github.redistx.internal.spring;

import java.util.function.BooleanSupplier;

import io.github.redistx.internal.compat.TransactionAdvice;
import io.github.redistx.internal.workspace.WorkspaceRules;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.support.ResourceHolderSupport;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * What a transaction's definition means for Redis.
 *
 * @param readOnly whether writes are refused
 * @param isolation one of {@link TransactionDefinition}'s levels
 * @param deferred whether it has the label for deferred replies
 * @param outside whether it has the label that keeps Redis out
 * @param timeout its deadline, if it has one
 */
public record TransactionOptions(boolean readOnly, int isolation, BooleanSupplier deferred, BooleanSupplier outside,
		@Nullable ResourceHolderSupport timeout) {

	static final String OUTSIDE_LABEL = "redis-tx:outside";

	private static final String DEFERRED_LABEL = "redis-tx:deferred";

	public static TransactionOptions of(TransactionDefinition definition, int timeoutSeconds) {
		ResourceHolderSupport timeout = null;
		if (timeoutSeconds != TransactionDefinition.TIMEOUT_DEFAULT) {
			timeout = new ResourceHolderSupport() {
			};
			timeout.setTimeoutInSeconds(timeoutSeconds);
		}
		return new TransactionOptions(definition.isReadOnly(), definition.getIsolationLevel(),
				() -> isLabelled(definition, DEFERRED_LABEL), () -> isLabelled(definition, OUTSIDE_LABEL), timeout);
	}

	/**
	 * The options of the SQL transaction that has just begun, whose read-only flag is its
	 * own.
	 */
	static TransactionOptions ofSql(TransactionExecution execution, @Nullable ResourceHolderSupport holder) {
		Integer isolation = TransactionSynchronizationManager.getCurrentTransactionIsolationLevel();
		return new TransactionOptions(false, (isolation != null) ? isolation : TransactionDefinition.ISOLATION_DEFAULT,
				() -> isLabelled(TransactionAdvice.attributeOf(execution), DEFERRED_LABEL),
				() -> TransactionAdvice.isLabelled(execution, OUTSIDE_LABEL), holder);
	}

	TransactionOptions writable() {
		return new TransactionOptions(false, this.isolation, this.deferred, this.outside, this.timeout);
	}

	WorkspaceRules applyTo(WorkspaceRules usual) {
		return new WorkspaceRules(this.readOnly, this.isolation >= TransactionDefinition.ISOLATION_REPEATABLE_READ,
				usual.deferred() || this.deferred.getAsBoolean(), usual.runUnsupported(), usual.reservedIds(),
				usual.maxCommands(), usual.maxBytes());
	}

	void checkDeadline() {
		if (this.timeout != null && this.timeout.hasTimeout()) {
			this.timeout.getTimeToLiveInMillis();
		}
	}

	private static boolean isLabelled(@Nullable TransactionDefinition definition, String label) {
		return definition instanceof TransactionAttribute attribute && attribute.getLabels().contains(label);
	}

}
