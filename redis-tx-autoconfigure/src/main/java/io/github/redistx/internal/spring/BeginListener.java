package io.github.redistx.internal.spring;

import java.util.ArrayList;
import java.util.List;

import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.PriorityOrdered;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Hears of each transaction that has begun and takes callbacks, from all the managers of
 * an application. It has priority, because a {@code TransactionManagementConfigurer} has
 * its manager created before the ordinary post-processors are at work.
 */
public abstract class BeginListener implements BeanPostProcessor, PriorityOrdered {

	/** No bean, or Spring Boot would add it to its managers too. */
	private final TransactionExecutionListener listener = new TransactionExecutionListener() {

		@Override
		public void afterBegin(TransactionExecution transaction, @Nullable Throwable failure) {
			if (failure == null && TransactionSynchronizationManager.isSynchronizationActive()) {
				begun(transaction);
			}
		}

	};

	protected abstract void begun(TransactionExecution transaction);

	@Override
	public Object postProcessBeforeInitialization(Object bean, String name) {
		if (Managers.in(bean) instanceof ConfigurableTransactionManager manager
				&& !manager.getTransactionExecutionListeners().contains(this.listener)) {
			// The manager's own list may be unmodifiable.
			List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
			listeners.add(this.listener);
			manager.setTransactionExecutionListeners(listeners);
		}
		return bean;
	}

	@Override
	public int getOrder() {
		return LOWEST_PRECEDENCE;
	}

}
