package io.github.redistx.internal.spring.sql;

import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.spring.SqlListener;
import org.jspecify.annotations.Nullable;

import org.springframework.transaction.support.AbstractPlatformTransactionManager;

/** Joins one Redis manager to SQL managers, by its settings. It loads without JDBC. */
public final class SqlJoins {

	private final ManagerRuntime runtime;

	private final boolean enabled;

	private final String table;

	private final TableCreation creation;

	private volatile @Nullable String application;

	private volatile @Nullable TenantList tenants;

	private volatile boolean used;

	public SqlJoins(ManagerRuntime runtime, boolean enabled, String table, TableCreation creation) {
		this.runtime = runtime;
		this.enabled = enabled;
		this.table = table;
		this.creation = creation;
	}

	public ManagerRuntime runtime() {
		return this.runtime;
	}

	public void setApplication(String application) {
		this.application = application;
	}

	/** Whether a context has told it the application's name, as it does to each bean. */
	public boolean knowsApplication() {
		return this.application != null;
	}

	public void setTenants(TenantList tenants) {
		this.tenants = new TenantList(() -> this.runtime.askApplication(tenants.dataSources()),
				() -> this.runtime.askApplication(tenants.schemas()));
	}

	public boolean hasTenants() {
		return this.tenants != null;
	}

	public boolean isUsed() {
		return this.used || this.runtime.isRunning();
	}

	public void join(AbstractPlatformTransactionManager sql) {
		SqlListener.attach(sql, this.runtime, storeOf(sql), this.enabled);
	}

	/**
	 * Joins a manager that a chain names before this one. Its records need recovery from
	 * the start, even if Redis joins only the chain's transactions.
	 */
	public void joinInChain(AbstractPlatformTransactionManager sql) {
		SqlListener.attach(sql, this.runtime, storeOf(sql), this.enabled && !SqlListener.isJoined(sql, this.runtime));
		SqlListener.recover(sql, this.runtime);
	}

	/** Joins, unless another manager of the same connection factory does. */
	public void joinIfFree(AbstractPlatformTransactionManager sql) {
		if (!SqlListener.isJoined(sql, this.runtime)) {
			join(sql);
		}
	}

	private JdbcStore storeOf(AbstractPlatformTransactionManager sql) {
		this.used = true;
		return new JdbcStore(sql, this.runtime, this::application, new DecisionTable(this.table, this.creation),
				() -> this.tenants);
	}

	private String application() {
		String name = this.application;
		return (name != null) ? name : "";
	}

}
