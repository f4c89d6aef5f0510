package io.github.redistx.internal.spring;

import org.springframework.transaction.support.AbstractPlatformTransactionManager;

/** Lets the library's wiring reach a manager's runtime, also through a class proxy. */
@SuppressWarnings("serial")
public abstract class RuntimeBackedManager extends AbstractPlatformTransactionManager {

	private final transient ManagerRuntime runtime;

	protected RuntimeBackedManager(ManagerRuntime runtime) {
		this.runtime = runtime;
	}

	public static ManagerRuntime runtimeOf(RuntimeBackedManager manager) {
		return manager.managerRuntime();
	}

	protected ManagerRuntime managerRuntime() {
		return this.runtime;
	}

}
