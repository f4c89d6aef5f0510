package io.github.redistx.internal.spring.sql;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;

import javax.sql.DataSource;

import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

/** A router without a default, by the tenant of the thread or by any other key. */
class Router extends AbstractRoutingDataSource {

	static final ThreadLocal<String> tenant = new ThreadLocal<>();

	private final Map<Object, Object> targets = new HashMap<>();

	private final Supplier<Object> key;

	Router(Map<?, DataSource> targets) {
		this(tenant::get, targets);
	}

	Router(Supplier<Object> key, Map<?, DataSource> targets) {
		this.key = key;
		setTargetDataSources(this.targets);
		this.targets.putAll(targets);
		afterPropertiesSet();
	}

	static void as(String name, Runnable work) {
		tenant.set(name);
		try {
			work.run();
		}
		finally {
			tenant.remove();
		}
	}

	void add(String name, DataSource target) {
		this.targets.put(name, target);
		afterPropertiesSet();
	}

	@Override
	protected Object determineCurrentLookupKey() {
		return this.key.get();
	}

}
