package io.github.redistx.testing;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.lettuce.core.cluster.SlotHash;
import io.lettuce.core.cluster.models.partitions.ClusterPartitionParser;
import io.lettuce.core.cluster.models.partitions.Partitions;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode;

import org.springframework.data.redis.connection.RedisClusterConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration.LettuceClientConfigurationBuilder;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.util.function.SingletonSupplier;

/**
 * A Redis Cluster of three primaries, each a process on loopback.
 */
public final class RedisCluster implements AutoCloseable {

	private static final int PRIMARIES = 3;

	private static final long NODE_TIMEOUT_MILLIS = 2_000;

	private static final Supplier<RedisCluster> sharedCluster = SingletonSupplier.of(() -> start());

	private final List<RedisServer> nodes = new ArrayList<>();

	private final ConnectionFactories factories = new ConnectionFactories();

	private RedisCluster() {
	}

	/**
	 * One cluster for all tests in this JVM, since forming one takes seconds. Call
	 * {@link #flush()} before using it, finish every migration, and neither close it nor
	 * kill its nodes.
	 */
	public static RedisCluster shared() {
		return sharedCluster.get();
	}

	public static RedisCluster start(String... redisArguments) {
		// Without replicas, giving up on a slow node would only take the cluster down.
		return form(PRIMARIES, redisArguments).patient();
	}

	/**
	 * Starts a cluster in which each primary has one replica.
	 */
	public static RedisCluster startWithReplicas(String... redisArguments) {
		return form(2 * PRIMARIES, redisArguments);
	}

	private static RedisCluster form(int size, String... redisArguments) {
		RedisCluster cluster = new RedisCluster();
		try {
			cluster.startNodes(size, redisArguments);
			cluster.assignSlots();
			cluster.introduceNodes();
			cluster.attachReplicas();
			cluster.awaitAgreement();
			return cluster;
		}
		catch (RuntimeException ex) {
			cluster.close();
			throw ex;
		}
	}

	private void startNodes(int size, String... redisArguments) {
		Stream<String> clustered = Stream.of("--cluster-enabled", "yes", "--cluster-node-timeout",
				String.valueOf(NODE_TIMEOUT_MILLIS), "--cluster-replica-validity-factor", "0", "--cluster-announce-ip",
				Loopback.HOST);
		String[] arguments = Stream.concat(clustered, Stream.of(redisArguments)).toArray(String[]::new);
		for (int i = 0; i < size; i++) {
			this.nodes.add(RedisServer.start(arguments));
			this.nodes.get(i).admin().clusterSetConfigEpoch(i + 1L);
		}
	}

	private void assignSlots() {
		for (int i = 0; i < PRIMARIES; i++) {
			int[] slots = IntStream
				.range(i * SlotHash.SLOT_COUNT / PRIMARIES, (i + 1) * SlotHash.SLOT_COUNT / PRIMARIES)
				.toArray();
			this.nodes.get(i).admin().clusterAddSlots(slots);
		}
	}

	private void introduceNodes() {
		for (int i = 0; i < this.nodes.size(); i++) {
			for (RedisServer earlier : this.nodes.subList(0, i)) {
				this.nodes.get(i).admin().clusterMeet(earlier.host(), earlier.port());
			}
		}
		List<String> ids = this.nodes.stream().map(RedisCluster::idOf).toList();
		Polling.until("all nodes know each other", () -> running().map((node) -> node.admin().clusterNodes())
			.allMatch((known) -> ids.stream().allMatch(known::contains)));
	}

	private void attachReplicas() {
		for (int i = PRIMARIES; i < this.nodes.size(); i++) {
			this.nodes.get(i).admin().clusterReplicate(idOf(this.nodes.get(i - PRIMARIES)));
		}
		this.nodes.stream().skip(PRIMARIES).forEach(Replication::awaitLink);
	}

	/** Keeps a pause from passing for a failure, until {@link #killAndFailOver}. */
	public RedisCluster patient() {
		setNodeTimeout(Polling.PATIENCE.toMillis());
		return this;
	}

	private void setNodeTimeout(long millis) {
		running().forEach((node) -> node.admin().configSet("cluster-node-timeout", String.valueOf(millis)));
	}

	/** Every node, killed ones included. */
	public List<RedisServer> nodes() {
		return List.copyOf(this.nodes);
	}

	/**
	 * The running nodes that are primaries now.
	 */
	public List<RedisServer> primaries() {
		return running().filter(Replication::isPrimary).toList();
	}

	public RedisServer replicaOf(RedisServer primary) {
		return running().filter((node) -> Replication.follows(node, primary))
			.findFirst()
			.orElseThrow(() -> new IllegalStateException(
					primary + " has no running replica. Use RedisCluster.startWithReplicas()"));
	}

	public static int slotOf(String key) {
		return SlotHash.getSlot(key.getBytes(StandardCharsets.UTF_8));
	}

	/**
	 * The primary that serves the key's slot now.
	 */
	public RedisServer ownerOf(String key) {
		int port = topologySeenBy(running().findFirst().orElseThrow()).getPartitionBySlot(slotOf(key))
			.getUri()
			.getPort();
		return this.nodes.stream().filter((node) -> node.port() == port).findFirst().orElseThrow();
	}

	/**
	 * The prefix, followed by a number that makes it a key of the given primary.
	 */
	public String keyOn(RedisServer primary, String prefix) {
		RedisClusterNode owner = topologySeenBy(primary).getPartitionByNodeId(idOf(primary));
		return IntStream.range(0, SlotHash.SLOT_COUNT)
			.mapToObj((number) -> prefix + number)
			.filter((key) -> owner.hasSlot(slotOf(key)))
			.findFirst()
			.orElseThrow(() -> new IllegalArgumentException(primary + " serves no key that starts with " + prefix));
	}

	/**
	 * Marks the key's slot as moving to some other primary. No key has moved yet.
	 */
	public SlotMigration beginMigration(String key) {
		RedisServer owner = ownerOf(key);
		return beginMigration(key,
				primaries().stream().filter((node) -> !node.equals(owner)).findFirst().orElseThrow());
	}

	public SlotMigration beginMigration(String key, RedisServer target) {
		return SlotMigration.begin(this, slotOf(key), ownerOf(key), target);
	}

	/**
	 * Makes the primary and its replica swap roles in an orderly way that loses no write,
	 * and returns the new primary.
	 */
	public RedisServer failOver(RedisServer primary) {
		RedisServer replica = replicaOf(primary);
		Replication.awaitLink(replica);
		replica.admin().clusterFailover(false);
		Polling.until(primary + " follows its former replica", () -> Replication.follows(primary, replica));
		awaitAgreement();
		return replica;
	}

	/**
	 * Kills the primary, waits until the cluster has promoted its replica, and returns
	 * that. Writes that had not reached the replica are lost.
	 */
	public RedisServer killAndFailOver(RedisServer primary) {
		RedisServer replica = replicaOf(primary);
		Replication.awaitLink(replica);
		primary.kill();
		setNodeTimeout(NODE_TIMEOUT_MILLIS);
		Polling.until(replica + " is promoted", () -> Replication.isPrimary(replica));
		awaitAgreement();
		return replica;
	}

	/**
	 * Waits until all running nodes serve requests and agree on roles and slots, for
	 * example after one was restarted.
	 */
	public void awaitAgreement() {
		Polling.until("all nodes agree",
				() -> running().allMatch((node) -> node.admin().clusterInfo().contains("cluster_state:ok"))
						&& running().map(RedisCluster::layoutSeenBy).distinct().count() == 1);
	}

	public void flush() {
		primaries().forEach(RedisServer::flush);
	}

	/**
	 * A new, started factory. It is destroyed with this cluster, unless the caller does
	 * that sooner.
	 */
	public LettuceConnectionFactory connectionFactory() {
		return connectionFactory((client) -> {
		});
	}

	public LettuceConnectionFactory connectionFactory(Consumer<LettuceClientConfigurationBuilder> customiser) {
		return this.factories.start(new RedisClusterConfiguration(addresses()), customiser);
	}

	/**
	 * The {@code name=value} pairs that point a Boot application at this cluster.
	 */
	public String[] properties() {
		return new String[] { "spring.data.redis.cluster.nodes=" + String.join(",", addresses()) };
	}

	@Override
	public void close() {
		this.factories.close();
		this.nodes.forEach(RedisServer::close);
	}

	static String idOf(RedisServer node) {
		return node.admin().clusterMyId();
	}

	private List<String> addresses() {
		return this.nodes.stream().map(RedisServer::address).toList();
	}

	private Stream<RedisServer> running() {
		return this.nodes.stream().filter(RedisServer::isRunning);
	}

	private static Partitions topologySeenBy(RedisServer node) {
		return ClusterPartitionParser.parse(node.admin().clusterNodes());
	}

	private static Set<List<Object>> layoutSeenBy(RedisServer viewer) {
		return topologySeenBy(viewer).stream()
			.map((node) -> Arrays.<Object>asList(node.getNodeId(), node.getSlaveOf(), node.getSlots()))
			.collect(Collectors.toSet());
	}

}
