package io.github.redistx.internal.spring;

import java.util.Objects;

import io.github.redistx.internal.compat.TransactionAdvice;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a label keeps Redis out of a transaction: that of the method which has
 * begun it, or that of a method which takes part in it and is running.
 */
final class OutsideLabel {

	/** The call from which the transaction was begun. */
	private final @Nullable Object caller = TransactionAdvice.currentCall();

	private @Nullable Boolean onTransaction;

	private @Nullable Object latestCall = this.caller;

	private boolean onLatestCall;

	/**
	 * Templates ask several times for each command, so it looks only when the call has
	 * changed.
	 */
	boolean applies(TransactionOptions options) {
		if (this.onTransaction == null) {
			this.onTransaction = options.outside().getAsBoolean();
		}
		Object call = TransactionAdvice.currentCall();
		if (!Objects.equals(call, this.latestCall)) {
			this.latestCall = call;
			this.onLatestCall = TransactionAdvice.isLabelledWithin(this.caller, TransactionOptions.OUTSIDE_LABEL);
		}
		return this.onTransaction || this.onLatestCall;
	}

}
