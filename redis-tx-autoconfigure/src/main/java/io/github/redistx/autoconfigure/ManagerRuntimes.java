package io.github.redistx.autoconfigure;

import java.util.LinkedHashMap;
import java.util.Map;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.spring.RuntimeBackedManager;

import org.springframework.beans.factory.ListableBeanFactory;

/** Finds the runtimes of an application's Redis managers, the user's own among them. */
final class ManagerRuntimes {

	private final ListableBeanFactory beans;

	ManagerRuntimes(ListableBeanFactory beans) {
		this.beans = beans;
	}

	/** The keys are the bean names of the managers, or of the chains that hold them. */
	Map<String, RedisTransactionManager> managers() {
		Map<String, RedisTransactionManager> managers = new LinkedHashMap<>(
				this.beans.getBeansOfType(RedisTransactionManager.class, false, true));
		this.beans.getBeanProvider(InlineManagers.class).ifAvailable((inline) -> managers.putAll(inline.byChain()));
		return managers;
	}

	Map<String, ManagerRuntime> byManager() {
		Map<String, ManagerRuntime> runtimes = new LinkedHashMap<>();
		managers().forEach((name, manager) -> runtimes.put(name, RuntimeBackedManager.runtimeOf(manager)));
		return runtimes;
	}

}
