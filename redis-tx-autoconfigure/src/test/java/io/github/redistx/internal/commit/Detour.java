package io.github.redistx.internal.commit;

import java.util.List;
import java.util.concurrent.TimeUnit;

import io.lettuce.core.internal.HostAndPort;
import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.MappingSocketAddressResolver;

import org.springframework.data.redis.connection.RedisClusterConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** A connection factory for a Cluster that reaches one of its nodes through a proxy. */
public final class Detour implements AutoCloseable {

	public final LettuceConnectionFactory factory;

	private final ClientResources resources;

	public Detour(int nodePort, int proxyPort) {
		this.resources = ClientResources.builder()
			.socketAddressResolver(MappingSocketAddressResolver.create((HostAndPort address) -> HostAndPort
				.of(address.getHostText(), (address.getPort() == nodePort) ? proxyPort : address.getPort())))
			.build();
		this.factory = new LettuceConnectionFactory(new RedisClusterConfiguration(List.of("127.0.0.1:" + nodePort)),
				LettuceClientConfiguration.builder().clientResources(this.resources).build());
		this.factory.start();
	}

	@Override
	public void close() {
		this.factory.destroy();
		this.resources.shutdown(0, 2, TimeUnit.SECONDS).awaitUninterruptibly();
	}

}
