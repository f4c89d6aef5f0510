package io.github.redistx.internal.spring;

import io.github.redistx.internal.spring.sql.SqlJoins;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.support.AbstractPlatformTransactionManager;

/** Lets the library's wiring reach a manager's runtime, also through a class proxy. */
@SuppressWarnings("serial")
public abstract class RuntimeBackedManager extends AbstractPlatformTransactionManager {

	/** What the user has passed to the constructor, if anything. */
	private final transient @Nullable Object settings;

	private transient volatile SqlJoins joins;

	protected RuntimeBackedManager(SqlJoins joins, @Nullable Object settings) {
		this.joins = joins;
		this.settings = settings;
	}

	public static ManagerRuntime runtimeOf(RuntimeBackedManager manager) {
		return manager.managerRuntime();
	}

	public static SqlJoins joinsOf(RuntimeBackedManager manager) {
		return manager.sqlJoins();
	}

	/** Whether a manager is untouched, and was given these settings or none. */
	public static boolean mayTake(RuntimeBackedManager manager, Object settings) {
		return (manager.settings == null || manager.settings.equals(settings)) && !manager.sqlJoins().isUsed()
				&& !manager.sqlJoins().hasTenants();
	}

	/** Makes an untouched manager work through another one's runtime. */
	public static void share(RuntimeBackedManager owner, RuntimeBackedManager other) {
		ManagerRuntime unused = other.managerRuntime();
		other.joins = owner.sqlJoins();
		unused.close();
	}

	protected ManagerRuntime managerRuntime() {
		return this.joins.runtime();
	}

	protected SqlJoins sqlJoins() {
		return this.joins;
	}

}
