package io.github.redistx.internal.compat;

import java.lang.reflect.Method;
import java.util.List;
import java.util.Objects;

import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisURI;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.DirectFieldAccessor;
import org.springframework.data.redis.connection.RedisStaticMasterReplicaConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.util.ReflectionUtils;

/**
 * The addresses, with credentials, database and TLS settings, to which a factory without
 * a Cluster connects. Neither Lettuce nor Spring Data Redis has a getter for them. They
 * are read by reflection, which fails loudly, rather than put together a second time,
 * which could miss a setting in silence.
 */
public final class FactoryAddresses {

	private FactoryAddresses() {
	}

	public static List<RedisURI> of(LettuceConnectionFactory factory, AbstractRedisClient client) {
		if (field(client, "redisURI") instanceof RedisURI uri
				&& (uri.getHost() != null || uri.getSocket() != null || !uri.getSentinels().isEmpty())) {
			return List.of(uri);
		}
		Method address = ReflectionUtils.findMethod(LettuceConnectionFactory.class, "createRedisURIAndApplySettings",
				String.class, int.class);
		if (address != null && field(factory, "configuration") instanceof RedisStaticMasterReplicaConfiguration fixed) {
			ReflectionUtils.makeAccessible(address);
			return fixed.getNodes()
				.stream()
				.map((node) -> (RedisURI) Objects
					.requireNonNull(ReflectionUtils.invokeMethod(address, factory, node.getHostName(), node.getPort())))
				.toList();
		}
		throw new IllegalStateException("Cannot tell where " + factory.getClass().getName()
				+ " connects to. Use a standalone, socket, Sentinel, static master/replica or Cluster configuration");
	}

	private static @Nullable Object field(Object owner, String name) {
		DirectFieldAccessor fields = new DirectFieldAccessor(owner);
		return fields.isReadableProperty(name) ? fields.getPropertyValue(name) : null;
	}

}
