package io.github.redistx.autoconfigure;

import io.github.redistx.RedisTransactionRecovery;
import io.github.redistx.autoconfigure.metrics.CommitObservations;
import io.github.redistx.autoconfigure.metrics.Meters;
import io.github.redistx.internal.commit.Monitor;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.observation.ObservationRegistry;

import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.SearchStrategy;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** What lets an operator see each manager's work. */
@Configuration(proxyBeanMethods = false)
@Import(HealthRegistrar.class)
class OperationsConfiguration {

	@Bean
	ManagerRuntimes redisTxEngines(ListableBeanFactory beans) {
		return new ManagerRuntimes(beans);
	}

	@Bean
	@ConditionalOnMissingBean(search = SearchStrategy.CURRENT)
	RedisTransactionRecovery redisTransactionRecovery(ManagerRuntimes runtimes) {
		return new RedisTransactionRecovery(runtimes::managers);
	}

	@Bean
	ServerCheck redisTxServerCheck(ManagerRuntimes runtimes) {
		return new ServerCheck(runtimes);
	}

	/** It runs before the managers start, so their first recovery is counted too. */
	@Bean
	SmartInitializingSingleton redisTxMonitoring(ManagerRuntimes runtimes,
			ObjectProvider<ObservationRegistry> observations, ObjectProvider<Metering> metering) {
		return () -> runtimes.byManager().forEach((manager, runtime) -> {
			ObservationRegistry registry = observations.getIfUnique();
			Monitor commits = (registry != null) ? new CommitObservations(registry, manager) : Monitor.NONE;
			Metering meters = metering.getIfAvailable();
			runtime.reportTo((meters != null) ? meters.around(manager, commits) : commits);
		});
	}

	/** Adds meters to a monitor, without a word of Micrometer, which may be absent. */
	interface Metering {

		Monitor around(String manager, Monitor commits);

	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(MeterRegistry.class)
	static class WithMicrometer {

		@Bean
		Metering redisTxMetering(ObjectProvider<MeterRegistry> registries) {
			MeterRegistry registry = registries.getIfUnique();
			return (manager, commits) -> (registry != null) ? new Meters(registry, manager, commits) : commits;
		}

	}

	@Configuration(proxyBeanMethods = false)
	@ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
	static class WithActuator {

		/**
		 * It does not use the recovery bean, since the user's may cover fewer managers.
		 */
		@Bean
		@ConditionalOnAvailableEndpoint
		RedisTxEndpoint redisTxEndpoint(ManagerRuntimes runtimes) {
			return new RedisTxEndpoint(new RedisTransactionRecovery(runtimes::managers));
		}

	}

}
