package io.github.redistx.autoconfigure;

import java.util.ArrayList;
import java.util.List;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Learns from the transaction managers how an attempt's outermost transactions have
 * ended. An exception does not tell: a conflict may come from an after-commit callback,
 * or from the second of two transactions, and a retry would then repeat committed work.
 */
final class Attempts implements BeanPostProcessor {

	@SuppressWarnings("ThreadLocalUsage") // Each application context has its own
											// managers.
	private final ThreadLocal<Attempt> innermost = new ThreadLocal<>();

	@Override
	public Object postProcessBeforeInitialization(Object bean, String name) {
		if (bean instanceof ConfigurableTransactionManager manager) {
			List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
			listeners.add(new Listener());
			manager.setTransactionExecutionListeners(listeners);
		}
		return bean;
	}

	Attempt begin() {
		Attempt attempt = new Attempt(this.innermost.get());
		this.innermost.set(attempt);
		return attempt;
	}

	/** One run of an annotated method. */
	final class Attempt implements TransactionSynchronization, AutoCloseable {

		private final @Nullable Attempt caller;

		private boolean inTransaction;

		private boolean mayHaveCommitted;

		private Attempt(@Nullable Attempt caller) {
			this.caller = caller;
		}

		boolean mayHaveCommitted() {
			return this.mayHaveCommitted;
		}

		@Override
		public void afterCompletion(int status) {
			this.inTransaction = false;
			this.mayHaveCommitted |= status != STATUS_ROLLED_BACK;
		}

		@Override
		public void close() {
			if (this.caller != null) {
				Attempts.this.innermost.set(this.caller);
			}
			else {
				Attempts.this.innermost.remove();
			}
		}

	}

	private final class Listener implements TransactionExecutionListener {

		@Override
		public void afterBegin(TransactionExecution transaction, @Nullable Throwable failure) {
			for (Attempt attempt = Attempts.this.innermost.get(); attempt != null; attempt = attempt.caller) {
				if (failure == null && !attempt.inTransaction && !transaction.isReadOnly()
						&& TransactionSynchronizationManager.isSynchronizationActive()) {
					attempt.inTransaction = true;
					TransactionSynchronizationManager.registerSynchronization(attempt);
				}
			}
		}

	}

}
