package io.github.redistx.autoconfigure;

import java.util.Objects;
import java.util.stream.Stream;

import io.github.redistx.internal.model.SetupFailure;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.env.Environment;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.util.ClassUtils;

/**
 * Speaks to an application that has chosen its client by leaving Lettuce out. The starter
 * brings Lettuce back, and Spring Boot prefers it to Jedis.
 */
final class ClientChoice {

	private static final Log logger = LogFactory.getLog(ClientChoice.class);

	private static final String CLIENT_TYPE = "spring.data.redis.client-type";

	private ClientChoice() {
	}

	static void check(ConfigurableListableBeanFactory beans, Environment environment) {
		if (!ClassUtils.isPresent("io.lettuce.core.RedisClient", ClientChoice.class.getClassLoader())) {
			throw SetupFailure.ofState(
					"redis-tx needs io.lettuce:lettuce-core for its own connections, whichever client the templates use.",
					"Do not exclude it. To keep Jedis, set " + CLIENT_TYPE + "=jedis.");
		}
		if (!environment.containsProperty(CLIENT_TYPE)
				&& ClassUtils.isPresent("redis.clients.jedis.Jedis", beans.getBeanClassLoader())
				&& bootHasChosenLettuce(beans)) {
			logger.info("Jedis and Lettuce are both present, and Spring Boot has chosen Lettuce. To use Jedis, set "
					+ CLIENT_TYPE + "=jedis");
		}
	}

	private static boolean bootHasChosenLettuce(ConfigurableListableBeanFactory beans) {
		return Stream.of(beans.getBeanNamesForType(RedisConnectionFactory.class, true, false))
			.filter(beans::containsBeanDefinition)
			.map((name) -> beans.getBeanDefinition(name).getFactoryBeanName())
			.filter(Objects::nonNull)
			.anyMatch((owner) -> owner.startsWith("org.springframework.boot.") && owner.contains("Lettuce"));
	}

}
