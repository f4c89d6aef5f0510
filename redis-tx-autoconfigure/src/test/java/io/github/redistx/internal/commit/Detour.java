package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

import io.lettuce.core.RedisURI;
import io.lettuce.core.internal.HostAndPort;
import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.MappingSocketAddressResolver;

import org.springframework.data.redis.connection.RedisClusterConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** A connection factory for a Cluster that reaches nodes through proxies. */
public final class Detour implements AutoCloseable {

	public final LettuceConnectionFactory factory;

	private final ClientResources resources;

	public Detour(int nodePort, int proxyPort) {
		this(Map.of(nodePort, proxyPort), RedisURI.DEFAULT_TIMEOUT_DURATION);
	}

	/** Takes the port of a proxy for each of some nodes' ports. */
	public Detour(Map<Integer, Integer> proxyPorts, Duration commandTimeout) {
		this.resources = ClientResources.builder()
			.socketAddressResolver(MappingSocketAddressResolver.create((HostAndPort address) -> HostAndPort
				.of(address.getHostText(), proxyPorts.getOrDefault(address.getPort(), address.getPort()))))
			.build();
		List<String> nodes = proxyPorts.keySet().stream().map((port) -> "127.0.0.1:" + port).toList();
		this.factory = new LettuceConnectionFactory(new RedisClusterConfiguration(nodes),
				LettuceClientConfiguration.builder()
					.clientResources(this.resources)
					.commandTimeout(commandTimeout)
					.build());
		this.factory.start();
	}

	@Override
	public void close() {
		this.factory.destroy();
		this.resources.shutdown(0, 2, TimeUnit.SECONDS).awaitUninterruptibly();
	}

}
