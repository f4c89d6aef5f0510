package io.github.redistx.autoconfigure;

import java.util.List;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.internal.model.SetupFailure;

import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.bind.handler.NoUnboundElementsBindHandler;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;
import org.springframework.core.env.Environment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/** Refuses a misspelt property, which would leave a default in force. */
final class PropertyNames {

	private static final ConfigurationPropertyName ENABLED = ConfigurationPropertyName.of("redis.tx.enabled");

	private PropertyNames() {
	}

	static void check(Environment environment) {
		String enabled = environment.getProperty(ENABLED.toString(), "true");
		if (!enabled.equalsIgnoreCase("true")) {
			throw new InvalidConfigurationPropertyValueException(ENABLED.toString(), enabled,
					"Set redis.tx.enabled to true or false.");
		}
		try {
			Binder.get(environment)
				.bind("redis.tx", Bindable.ofInstance(new RedisTransactionSettings()),
						new NoUnboundElementsBindHandler(BindHandler.DEFAULT, PropertyNames::isDeliberate));
		}
		catch (BindException ex) {
			if (!(ex.getCause() instanceof UnboundConfigurationPropertiesException unbound)) {
				throw ex;
			}
			for (ConfigurationProperty property : unbound.getUnboundProperties()) {
				if ("".equals(property.getValue())) {
					throw SetupFailure.ofState(property.getName() + " has no value.", "Give it one, or remove it.");
				}
			}
			List<ConfigurationPropertyName> unknown = unbound.getUnboundProperties()
				.stream()
				.map(ConfigurationProperty::getName)
				.filter((name) -> !name.equals(ENABLED))
				.toList();
			if (!unknown.isEmpty()) {
				throw SetupFailure.ofState("redis-tx has no such properties: " + unknown + ".",
						"Remove them, or correct them by the list in redis-tx's docs/configuration.md.");
			}
		}
	}

	/** Kubernetes, for one, sets REDIS_TX_PORT for a service named redis-tx. */
	private static boolean isDeliberate(ConfigurationPropertySource source) {
		return !(source.getUnderlyingSource() instanceof SystemEnvironmentPropertySource);
	}

}
