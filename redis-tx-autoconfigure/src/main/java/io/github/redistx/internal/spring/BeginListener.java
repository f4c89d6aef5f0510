package io.github.redistx.internal.spring;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.compat.ChainedManagers;
import org.jspecify.annotations.Nullable;

import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.PriorityOrdered;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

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
		TransactionManager manager = managerIn(bean);
		if (manager != null) {
			listenTo(manager);
			// A chain's members need not be beans.
			ChainedManagers.membersOf(manager)
				.stream()
				.filter((member) -> !AopUtils.isAopProxy(member))
				.forEach(this::listenTo);
		}
		return bean;
	}

	private void listenTo(Object candidate) {
		if (candidate instanceof ConfigurableTransactionManager manager
				&& !manager.getTransactionExecutionListeners().contains(this.listener)) {
			// The manager's own list may be unmodifiable.
			List<TransactionExecutionListener> listeners = new ArrayList<>(manager.getTransactionExecutionListeners());
			listeners.add(this.listener);
			manager.setTransactionExecutionListeners(listeners);
		}
	}

	@Override
	public int getOrder() {
		return LOWEST_PRECEDENCE;
	}

	/**
	 * The bean if it is a manager, or the manager that the transaction advice or a
	 * template was given. Proxies are not followed: each stands for a bean, which has its
	 * own turn, and whose scope may not be active yet.
	 */
	public static @Nullable TransactionManager managerIn(@Nullable Object bean) {
		if (bean instanceof TransactionManager manager) {
			return manager;
		}
		TransactionManager given = AopUtils.isAopProxy(bean) ? null : givenTo(bean);
		return AopUtils.isAopProxy(given) ? null : given;
	}

	private static @Nullable TransactionManager givenTo(@Nullable Object bean) {
		if (bean instanceof TransactionAspectSupport advice) {
			return advice.getTransactionManager();
		}
		return (bean instanceof TransactionTemplate template) ? template.getTransactionManager() : null;
	}

}
