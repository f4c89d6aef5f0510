package io.github.redistx.testing;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.Delay;

import org.springframework.data.redis.connection.RedisConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration.LettuceClientConfigurationBuilder;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * Started connection factories that share one set of threads and are destroyed together.
 * Each Redis fixture has its own; a test needs one only for a set-up that they do not
 * offer, such as a pool.
 */
public final class ConnectionFactories implements AutoCloseable {

	// Lettuce's default back-off grows to 30 seconds, which tests of outages would have
	// to sit out.
	private static final ClientResources clientResources = ClientResources.builder()
		.reconnectDelay(Delay.constant(Duration.ofMillis(50)))
		.build();

	private final List<LettuceConnectionFactory> factories = new ArrayList<>();

	/**
	 * The resources shared by all clients in this JVM. Do not shut them down.
	 */
	public static ClientResources clientResources() {
		return clientResources;
	}

	public LettuceConnectionFactory start(RedisConfiguration server,
			Consumer<LettuceClientConfigurationBuilder> customiser) {
		LettuceClientConfigurationBuilder client = LettuceClientConfiguration.builder();
		customiser.accept(client);
		return start(server, client);
	}

	public synchronized LettuceConnectionFactory start(RedisConfiguration server,
			LettuceClientConfigurationBuilder client) {
		LettuceConnectionFactory factory = new LettuceConnectionFactory(server,
				client.clientResources(clientResources).build());
		factory.afterPropertiesSet();
		factory.start();
		this.factories.add(factory);
		return factory;
	}

	@Override
	public synchronized void close() {
		this.factories.forEach(LettuceConnectionFactory::destroy);
		this.factories.clear();
	}

}
