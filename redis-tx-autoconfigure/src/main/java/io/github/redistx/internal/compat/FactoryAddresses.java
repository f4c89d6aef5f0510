package io.github.redistx.internal.compat;

import java.util.List;
import java.util.Objects;

import io.github.redistx.internal.model.SetupFailure;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.RedisClusterClient;

import org.springframework.data.redis.connection.RedisStaticMasterReplicaConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * The addresses, with credentials, database and TLS settings, to which a factory
 * connects. Neither Lettuce nor Spring Data Redis has a getter for them. They are read by
 * reflection, which fails loudly, rather than put together a second time, which could
 * miss a setting in silence.
 */
public final class FactoryAddresses {

	private FactoryAddresses() {
	}

	public static List<RedisURI> of(LettuceConnectionFactory factory, AbstractRedisClient client) {
		if (factory instanceof PrivateFactory own) {
			return own.addresses();
		}
		if (Member.CLIENT_ADDRESS.read(client) instanceof RedisURI uri
				&& (uri.getHost() != null || uri.getSocket() != null || !uri.getSentinels().isEmpty())) {
			return List.of(uri);
		}
		if (Member.FACTORY_CONFIGURATION.read(factory) instanceof RedisStaticMasterReplicaConfiguration fixed) {
			return fixed.getNodes()
				.stream()
				.map((node) -> (RedisURI) Objects
					.requireNonNull(Member.FACTORY_ADDRESS.call(factory, node.getHostName(), node.getPort())))
				.toList();
		}
		throw SetupFailure.ofState("Cannot tell where " + factory.getClass().getName() + " connects to.",
				"Use a standalone, socket, Sentinel, static master/replica or Cluster configuration");
	}

	/**
	 * The address whose settings Lettuce applies to every node of a Cluster. Those in the
	 * topology have none.
	 */
	public static RedisURI of(RedisClusterClient client) {
		return (RedisURI) Objects.requireNonNull(Member.CLUSTER_ADDRESS.call(client));
	}

}
