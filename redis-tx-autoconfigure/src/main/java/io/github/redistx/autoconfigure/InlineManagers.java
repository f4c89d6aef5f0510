package io.github.redistx.autoconfigure;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.internal.spring.RuntimeBackedManager;

import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.Environment;

/**
 * Does for the Redis managers that are built inside a chain, and so are no beans, what
 * the context does for a bean. As beans they would compete with the chain for
 * {@code @Transactional}.
 */
final class InlineManagers implements SmartLifecycle, DisposableBean {

	private final Map<String, RedisTransactionManager> managers = new LinkedHashMap<>();

	private final ObjectProvider<RedisTransactionSettings> settings;

	private final Environment environment;

	private volatile boolean running;

	InlineManagers(ObjectProvider<RedisTransactionSettings> settings, Environment environment) {
		this.settings = settings;
		this.environment = environment;
	}

	/**
	 * Takes care of a chain's manager, if nobody does. One without settings of its own
	 * becomes a second face of the bean for its connection factory, or else gets
	 * {@code redis.tx.*}. Any other keeps its settings.
	 */
	void adopt(String chain, RedisTransactionManager inline, Collection<RedisTransactionManager> beans) {
		if (RuntimeBackedManager.joinsOf(inline).knowsApplication()) {
			return;
		}
		RedisTransactionSettings common = this.settings.getIfUnique();
		if (common != null && RuntimeBackedManager.mayTake(inline, common)) {
			for (RedisTransactionManager bean : beans) {
				if (bean.getResourceFactory().equals(inline.getResourceFactory())) {
					RuntimeBackedManager.share(bean, inline);
					return;
				}
			}
			RuntimeBackedManager.share(new RedisTransactionManager(inline.getResourceFactory(), common), inline);
		}
		inline.setEnvironment(this.environment);
		add(chain, inline);
	}

	private synchronized void add(String chain, RedisTransactionManager manager) {
		this.managers.put(this.managers.containsKey(chain) ? chain + "#" + this.managers.size() : chain, manager);
	}

	/** Those that work by themselves. The keys are the chains' bean names. */
	synchronized Map<String, RedisTransactionManager> byChain() {
		return new LinkedHashMap<>(this.managers);
	}

	private List<RedisTransactionManager> all() {
		return List.copyOf(byChain().values());
	}

	@Override
	public void start() {
		all().forEach(RedisTransactionManager::start);
		this.running = true;
	}

	@Override
	public void stop() {
		this.running = false;
		all().forEach(RedisTransactionManager::stop);
	}

	@Override
	public boolean isRunning() {
		return this.running;
	}

	@Override
	public int getPhase() {
		return all().stream().mapToInt(RedisTransactionManager::getPhase).max().orElse(0);
	}

	@Override
	public void destroy() {
		all().forEach(RedisTransactionManager::destroy);
	}

}
