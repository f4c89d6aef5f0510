package io.github.redistx.autoconfigure;

import java.util.LinkedHashMap;
import java.util.Map;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.internal.transaction.Engine;

import org.springframework.beans.factory.ListableBeanFactory;

/** Finds the engines of an application's Redis managers, the user's own among them. */
final class Engines {

	private final ListableBeanFactory beans;

	Engines(ListableBeanFactory beans) {
		this.beans = beans;
	}

	/** The keys are the managers' bean names. */
	Map<String, Engine> byManager() {
		Map<String, Engine> engines = new LinkedHashMap<>();
		this.beans.getBeansOfType(RedisTransactionManager.class, false, true)
			.forEach((name, manager) -> engines.put(name, manager.unwrap(Engine.class)));
		return engines;
	}

}
