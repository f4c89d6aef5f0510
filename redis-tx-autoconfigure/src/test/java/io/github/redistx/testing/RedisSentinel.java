package io.github.redistx.testing;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.lettuce.core.RedisCommandExecutionException;

import org.springframework.data.redis.connection.RedisSentinelConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration.LettuceClientConfigurationBuilder;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * A primary, its replica and three sentinels, each a process on loopback.
 */
public final class RedisSentinel implements AutoCloseable {

	public static final String PRIMARY_NAME = "primary";

	private static final int SENTINELS = 3;

	private static final long DOWN_AFTER_MILLIS = 2_000;

	private final List<RedisServer> servers = new ArrayList<>();

	private final List<RedisServer> sentinels = new ArrayList<>();

	private final ConnectionFactories factories = new ConnectionFactories();

	private RedisSentinel() {
	}

	/**
	 * Starts everything and waits until a failover is possible. The arguments are for the
	 * primary and the replica.
	 */
	public static RedisSentinel start(String... redisArguments) {
		RedisSentinel group = new RedisSentinel();
		try {
			group.startServers(redisArguments);
			group.startSentinels();
			return group;
		}
		catch (RuntimeException ex) {
			group.close();
			throw ex;
		}
	}

	private void startServers(String... redisArguments) {
		this.servers.add(RedisServer.start(redisArguments));
		this.servers.add(RedisServer.start(redisArguments));
		this.servers.get(1).admin().replicaof(Loopback.HOST, this.servers.get(0).port());
		Replication.awaitLink(this.servers.get(1));
	}

	private void startSentinels() {
		List<String> configuration = List.of(
				"sentinel monitor %s %s %d 2".formatted(PRIMARY_NAME, Loopback.HOST, this.servers.get(0).port()),
				"sentinel down-after-milliseconds " + PRIMARY_NAME + " " + DOWN_AFTER_MILLIS,
				"sentinel failover-timeout " + PRIMARY_NAME + " 5000");
		for (int i = 0; i < SENTINELS; i++) {
			this.sentinels.add(RedisServer.startSentinel(configuration));
		}
		Polling.until("the sentinels know the replica and each other", () -> this.sentinels.stream()
			.allMatch((sentinel) -> sentinel.info("master0").endsWith("slaves=1,sentinels=" + SENTINELS)));
	}

	/** Keeps a pause from passing for a failure, until {@link #killAndFailOver}. */
	public RedisSentinel patient() {
		setDownAfter(Polling.PATIENCE.toMillis());
		return this;
	}

	private void setDownAfter(long millis) {
		runningSentinels().forEach((sentinel) -> sentinel.call("SENTINEL", "SET", PRIMARY_NAME,
				"down-after-milliseconds", String.valueOf(millis)));
	}

	/** The server that the sentinels name as the primary now. */
	public RedisServer primary() {
		return primarySeenBy(runningSentinels().findFirst().orElseThrow());
	}

	/**
	 * The other server, which is dead after {@link #killAndFailOver()} until it is
	 * restarted.
	 */
	public RedisServer replica() {
		return this.servers.get(1 - this.servers.indexOf(primary()));
	}

	public List<RedisServer> sentinels() {
		return List.copyOf(this.sentinels);
	}

	/**
	 * Has a sentinel promote the replica, waits until the old primary follows it, and
	 * returns the new primary. The old one takes writes for some seconds in between, and
	 * those are lost.
	 */
	public RedisServer failOver() {
		RedisServer primary = primary();
		RedisServer replica = replica();
		Replication.awaitLink(replica);
		Polling.until("a sentinel starts the failover", this::requestFailover);
		awaitPromotion(replica);
		Polling.until(primary + " follows its former replica", () -> Replication.follows(primary, replica));
		return replica;
	}

	/**
	 * Kills the primary, waits until the sentinels have promoted the replica, and returns
	 * that.
	 */
	public RedisServer killAndFailOver() {
		RedisServer replica = replica();
		Replication.awaitLink(replica);
		primary().kill();
		setDownAfter(DOWN_AFTER_MILLIS);
		awaitPromotion(replica);
		return replica;
	}

	/**
	 * A new, started factory. It is destroyed with this fixture, unless the caller does
	 * that sooner.
	 */
	public LettuceConnectionFactory connectionFactory() {
		return connectionFactory((client) -> {
		});
	}

	public LettuceConnectionFactory connectionFactory(Consumer<LettuceClientConfigurationBuilder> customiser) {
		return this.factories.start(new RedisSentinelConfiguration(PRIMARY_NAME, Set.copyOf(addresses())), customiser);
	}

	/**
	 * The {@code name=value} pairs that point a Boot application at the sentinels.
	 */
	public String[] properties() {
		return new String[] { "spring.data.redis.sentinel.master=" + PRIMARY_NAME,
				"spring.data.redis.sentinel.nodes=" + String.join(",", addresses()) };
	}

	@Override
	public void close() {
		this.factories.close();
		this.sentinels.forEach(RedisServer::close);
		this.servers.forEach(RedisServer::close);
	}

	private boolean requestFailover() {
		try {
			runningSentinels().findFirst().orElseThrow().call("SENTINEL", "FAILOVER", PRIMARY_NAME);
			return true;
		}
		catch (RedisCommandExecutionException ex) {
			// Both pass by themselves: the sentinel has yet to look at the replica, or to
			// close the last failover.
			if (ex.getMessage().startsWith("NOGOODSLAVE") || ex.getMessage().startsWith("INPROG")) {
				return false;
			}
			throw ex;
		}
	}

	private void awaitPromotion(RedisServer replica) {
		Polling.until("all sentinels name " + replica,
				() -> runningSentinels().map(this::primarySeenBy).allMatch(replica::equals));
	}

	private RedisServer primarySeenBy(RedisServer sentinel) {
		List<?> address = (List<?>) sentinel.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", PRIMARY_NAME);
		int port = Integer.parseInt((String) address.get(1));
		return this.servers.stream().filter((server) -> server.port() == port).findFirst().orElseThrow();
	}

	private Stream<RedisServer> runningSentinels() {
		return this.sentinels.stream().filter(RedisServer::isRunning);
	}

	private List<String> addresses() {
		return this.sentinels.stream().map(RedisServer::address).toList();
	}

}
