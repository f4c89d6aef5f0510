package io.github.redistx.internal.jdbc;

import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Collectors;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.Command;
import io.github.redistx.internal.redis.Request;
import io.github.redistx.internal.transaction.Engine;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;
import org.springframework.data.redis.connection.RedisClusterConfiguration;
import org.springframework.data.redis.connection.RedisNode;
import org.springframework.data.redis.connection.RedisSentinelConfiguration;
import org.springframework.data.redis.connection.RedisSocketConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.util.DigestUtils;
import org.springframework.util.function.SingletonSupplier;

/**
 * Which Redis a record is for, said in two ways, of which one must match. The address
 * survives a Redis that comes back empty. The identity, a random value kept in Redis,
 * survives a change of address or of the application's name.
 */
final class Destination {

	private static final Log logger = LogFactory.getLog(Destination.class);

	private final Engine engine;

	private final Supplier<String> address;

	private volatile @Nullable String identity;

	Destination(Engine engine, Supplier<String> application) {
		this.engine = engine;
		this.address = SingletonSupplier.of(() -> DigestUtils.md5DigestAsHex(
				Bytes.of(String.join("\n", application.get(), server(engine.factory()), engine.setup().keyPrefix()))
					.array()))::obtain;
	}

	/** A digest of the application's name, the configured server and the key prefix. */
	String address() {
		return this.address.get();
	}

	/** The identity, or the address for as long as Redis cannot tell it. */
	String identity() {
		String known = this.identity;
		if (known == null) {
			try {
				Bytes key = this.engine.programs().key(0, "identity");
				known = this.engine.programs()
					.askAll(List.of(Request.of(0, Command.of("SET", key, UUID.randomUUID(), "NX")),
							Request.of(0, Command.of("GET", key))))
					.get(1)
					.asText();
				this.identity = known;
			}
			catch (DataAccessException | IllegalStateException ex) {
				logger.debug("Redis does not tell its identity yet", ex);
				return address();
			}
		}
		return known;
	}

	private static String server(LettuceConnectionFactory factory) {
		RedisClusterConfiguration cluster = factory.getClusterConfiguration();
		if (cluster != null) {
			return cluster.getClusterNodes()
				.stream()
				.map(RedisNode::asString)
				.sorted()
				.collect(Collectors.joining(","));
		}
		RedisSentinelConfiguration sentinel = factory.getSentinelConfiguration();
		RedisSocketConfiguration socket = factory.getSocketConfiguration();
		String server;
		if (sentinel != null) {
			server = Objects.requireNonNull(sentinel.getMaster()).getName() + "@"
					+ sentinel.getSentinels()
						.stream()
						.map(RedisNode::asString)
						.sorted()
						.collect(Collectors.joining(","));
		}
		else {
			server = (socket != null) ? socket.getSocket() : factory.getHostName() + ":" + factory.getPort();
		}
		return server + "/" + factory.getDatabase();
	}

}
