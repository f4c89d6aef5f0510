package io.github.redistx.internal.spring.sql;

import java.time.Duration;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.Collectors;

import io.github.redistx.internal.commit.script.recovery.RedisIdentity;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.spring.ManagerRuntime;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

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
 * <p>
 * The address is the hexadecimal MD5 of three lines: the application's name, the server
 * and the key prefix. The server is {@code <host>:<port>/<database>}, {@code
 * <socket>/<database>}, {@code <master>@<sentinels>/<database>} or a Cluster's configured
 * nodes; lists are sorted and joined by commas.
 */
final class RecordAddress {

	private static final Log logger = LogFactory.getLog(RecordAddress.class);

	private static final Duration TIMEOUT = Duration.ofSeconds(1);

	private final AtomicBoolean asking = new AtomicBoolean();

	private final ManagerRuntime runtime;

	private final Supplier<String> address;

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

	/**
	 * Whether Redis has told its identity lately. It gets a new one when it comes back
	 * empty.
	 */
	boolean isIdentified() {
		RedisIdentity.Heard heard = this.runtime.identity().heard();
		return heard != null && System.nanoTime() - heard.at() < this.runtime.setup().timing().lease().toNanos();
	}

	/** The identity, or the address for as long as it is not known. */
	String identity() {
		RedisIdentity.Heard heard = this.runtime.identity().heard();
		return (heard != null) ? heard.current() : address();
	}

	/**
	 * The identity from before Redis last came back empty, which records may still have.
	 */
	String formerIdentity() {
		RedisIdentity.Heard heard = this.runtime.identity().heard();
		return (heard != null) ? heard.former() : address();
	}

	/** For a new record, when Redis has just answered. It gives Redis one if needed. */
	String establishIdentity() {
		if (this.runtime.identity().heard() == null) {
			this.runtime.identity().ask(true);
		}
		return identity();
	}

	/** Asks a Redis that may be away. A late answer still counts. */
	void learnIdentity() {
		if (!this.asking.compareAndSet(false, true)) {
			return;
		}
		try {
			TimedCalls.start(() -> {
				try {
					this.runtime.identity().ask(false);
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

}
