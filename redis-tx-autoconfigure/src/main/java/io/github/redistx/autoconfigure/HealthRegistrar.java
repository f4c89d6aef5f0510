package io.github.redistx.autoconfigure;

import java.util.List;

import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.ClassUtils;

/**
 * Defines {@link BacklogHealth} as a bean of whichever {@code HealthIndicator} is there.
 */
final class HealthRegistrar implements ImportBeanDefinitionRegistrar {

	/** The interface in Spring Boot 3 and 4. */
	static final List<String> INDICATORS = List.of("org.springframework.boot.actuate.health.HealthIndicator",
			"org.springframework.boot.health.contributor.HealthIndicator");

	private static final String BEAN = "redisTxHealthIndicator";

	private final Environment environment;

	private final ClassLoader loader;

	HealthRegistrar(Environment environment, ClassLoader loader) {
		this.environment = environment;
		this.loader = loader;
	}

	@Override
	public void registerBeanDefinitions(AnnotationMetadata metadata, BeanDefinitionRegistry registry) {
		boolean enabled = this.environment.getProperty("management.health.redistx.enabled", Boolean.class,
				this.environment.getProperty("management.health.defaults.enabled", Boolean.class, true));
		for (String name : INDICATORS) {
			if (enabled && ClassUtils.isPresent(name, this.loader) && !registry.containsBeanDefinition(BEAN)) {
				registry.registerBeanDefinition(BEAN, define(ClassUtils.resolveClassName(name, this.loader)));
			}
		}
	}

	private static RootBeanDefinition define(Class<?> type) {
		RootBeanDefinition definition = new RootBeanDefinition(BacklogHealth.class);
		definition.setFactoryMethodName("indicator");
		definition.setTargetType(type);
		definition.getConstructorArgumentValues().addIndexedArgumentValue(0, type);
		definition.setAutowireMode(AbstractBeanDefinition.AUTOWIRE_CONSTRUCTOR);
		return definition;
	}

}
