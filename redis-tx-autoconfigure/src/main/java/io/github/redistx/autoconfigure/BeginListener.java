package io.github.redistx.autoconfigure;

import java.util.ArrayList;
import java.util.List;

import org.jspecify.annotations.Nullable;

import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Hears of each transaction that has begun and takes callbacks. */
interface BeginListener extends TransactionExecutionListener {

	void begun(TransactionExecution transaction);

	@Override
	default void afterBegin(TransactionExecution transaction, @Nullable Throwable failure) {
		if (failure == null && TransactionSynchronizationManager.isSynchronizationActive()) {
			begun(transaction);
		}
	}

	/** Listens to the bean if it is a manager, whose own list may be unmodifiable. */
	default void attachTo(Object bean) {
		if (bean instanceof ConfigurableTransactionManager manager) {
			List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
			listeners.add(this);
			manager.setTransactionExecutionListeners(listeners);
		}
	}

}
