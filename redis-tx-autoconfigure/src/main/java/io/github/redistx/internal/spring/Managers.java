package io.github.redistx.internal.spring;

import org.jspecify.annotations.Nullable;

import org.springframework.aop.support.AopUtils;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Finds transaction managers among the beans, also those that are no beans themselves.
 */
public final class Managers {

	private Managers() {
	}

	/**
	 * The bean if it is a manager, or the manager that the transaction advice or a
	 * template was given. Proxies are not followed: each stands for a bean, which has its
	 * own turn, and whose scope may not be active yet.
	 */
	public static @Nullable TransactionManager in(@Nullable Object bean) {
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
