package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.spring.ManagerRuntime;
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
final class RecordAddress {

	private static final Log logger = LogFactory.getLog(RecordAddress.class);

	private static final Duration TIMEOUT = Duration.ofSeconds(1);

	private final AtomicBoolean asking = new AtomicBoolean();

	private final ManagerRuntime runtime;

	private final Supplier<String> address;

	private volatile @Nullable String identity;

	RecordAddress(ManagerRuntime runtime, Supplier<String> application) {
		this.runtime = runtime;
		this.address = SingletonSupplier.of(() -> DigestUtils.md5DigestAsHex(Bytes
			.of(String.join("\n", application.get(), server(runtime.factories().engine()), runtime.setup().keyPrefix()))
			.array()))::obtain;
	}

	/** A digest of the application's name, the configured server and the key prefix. */
	String address() {
		return this.address.get();
	}

	boolean isIdentified() {
		return this.identity != null;
	}

	/** The identity, or the address for as long as it is not known. */
	String identity() {
		return Objects.requireNonNullElseGet(this.identity, this::address);
	}

	/** For a new record, when Redis has just answered. It gives Redis one if needed. */
	String establishIdentity() {
		if (!isIdentified()) {
			ask(Command.of("SET", key(), UUID.randomUUID(), "NX"), Command.of("GET", key()));
		}
		return identity();
	}

	/** Asks a Redis that may be away. A late answer still counts. */
	void learnIdentity() {
		if (!this.asking.compareAndSet(false, true)) {
			return;
		}
		try {
			TableConnections.inOwnThread(() -> {
				try {
					ask(Command.of("GET", key()));
					return identity();
				}
				finally {
					this.asking.set(false);
				}
			}).get(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
		}
		catch (ExecutionException | TimeoutException ex) {
			logger.debug("Redis does not tell its identity yet", ex);
		}
	}

	private void ask(Command... commands) {
		try {
			List<Request> requests = Stream.of(commands).map((command) -> Request.of(0, command)).toList();
			Reply last = this.runtime.scripts().transport().ask(requests).replies().get(commands.length - 1);
			if (last instanceof Reply.Bulk found) {
				this.identity = found.value().text();
			}
		}
		catch (DataAccessException ex) {
			logger.debug("Redis does not tell its identity yet", ex);
		}
	}

	private Bytes key() {
		// The name depends on the answer, and this may be the first to need Redis.
		this.runtime.scripts().transport().probeSlots();
		return this.runtime.scripts().key(0, "identity");
	}

	private static String server(LettuceConnectionFactory factory) {
		RedisClusterConfiguration cluster = factory.getClusterConfiguration();
		if (cluster != null) {
			return list(cluster.getClusterNodes());
		}
		RedisSentinelConfiguration sentinel = factory.getSentinelConfiguration();
		RedisSocketConfiguration socket = factory.getSocketConfiguration();
		String server;
		if (sentinel != null) {
			server = Objects.requireNonNull(sentinel.getMaster()).getName() + "@" + list(sentinel.getSentinels());
		}
		else {
			server = (socket != null) ? socket.getSocket() : factory.getHostName() + ":" + factory.getPort();
		}
		return server + "/" + factory.getDatabase();
	}

	private static String list(Set<RedisNode> nodes) {
		return nodes.stream().map(RedisNode::asString).sorted().collect(Collectors.joining(","));
	}

	String formerIdentity() {
		return identity();
	}

}
