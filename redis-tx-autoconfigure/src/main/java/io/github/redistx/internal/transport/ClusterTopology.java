package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.ReentrantLock;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

import io.github.redistx.internal.compat.FactoryAddresses;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.SlotHash;
import io.lettuce.core.cluster.models.partitions.Partitions;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode;
import org.jspecify.annotations.Nullable;

/**
 * The primaries of a Cluster. The factory's client discovers them, so its options for
 * that apply, and a MOVED error corrects one slot at once.
 */
final class ClusterTopology implements Topology {

	/** Discovery connects to every node, so a burst of faults shares one. */
	private static final long MIN_AGE = TimeUnit.MILLISECONDS.toNanos(100);

	/** No error tells of a new primary that nobody has asked for a key. */
	private static final long MAX_AGE_OF_PRIMARIES = TimeUnit.SECONDS.toNanos(5);

	private final LinkFactory linkFactory;

	private final RedisClusterClient client;

	/** The credentials, TLS settings, time-out and client name for every node. */
	private final RedisURI settings;

	private final Map<Address, Node> nodes = new ConcurrentHashMap<>();

	private final ReentrantLock lock = new ReentrantLock();

	private @Nullable CompletableFuture<Layout> discovery;

	private volatile long discoveredAt;

	private volatile @Nullable Layout layout;

	ClusterTopology(LinkFactory linkFactory, RedisClusterClient client) {
		this.linkFactory = linkFactory;
		this.client = client;
		this.settings = FactoryAddresses.of(client);
	}

	@Override
	public boolean failsOver() {
		return true;
	}

	@Override
	public boolean isKnown() {
		return this.layout != null;
	}

	@Override
	public Node nodeFor(int slot) {
		Layout known = layout();
		return known.owners().get((slot != Request.KEYLESS) ? slot : known.primaries().get(0));
	}

	@Override
	public List<Integer> primaries() {
		if (this.layout != null && System.nanoTime() - this.discoveredAt > MAX_AGE_OF_PRIMARIES) {
			refresh();
		}
		return layout().primaries();
	}

	@Override
	public int firstSlotBeside(int slot) {
		Layout known = layout();
		Node owner = known.owners().get(slot);
		return known.primaries().stream().filter((first) -> known.owners().get(first) == owner).findFirst().orElse(0);
	}

	/** The error is "MOVED slot host:port", where no host means that of the sender. */
	@Override
	public @Nullable Node follow(Reply.Failure redirect, Node from) {
		Matcher parts = Address.REDIRECT.matcher(redirect.message());
		if (!parts.matches() || Integer.parseInt(parts.group(1)) >= SlotHash.SLOT_COUNT) {
			return null;
		}
		Layout known = layout();
		String host = parts.group(2).isEmpty() ? hostOf(from) : parts.group(2);
		Node target = node(new Address(host, Integer.parseInt(parts.group(3))));
		if (redirect.is("MOVED")) {
			known.owners().set(Integer.parseInt(parts.group(1)), target);
			var unused = discover();
		}
		return target;
	}

	private String hostOf(Node node) {
		return this.nodes.entrySet()
			.stream()
			.filter((entry) -> entry.getValue() == node)
			.map((entry) -> entry.getKey().host())
			.findAny()
			.orElse(this.settings.getHost());
	}

	@Override
	public void refresh() {
		discover().handle((found, failure) -> found).join();
	}

	private Layout layout() {
		Layout known = this.layout;
		try {
			return (known != null) ? known : discover().join();
		}
		catch (CompletionException ex) {
			throw Faults.noAnswer("Cannot find the primaries of the Redis Cluster", false, ex);
		}
	}

	private CompletableFuture<Layout> discover() {
		this.lock.lock();
		try {
			if (this.discovery == null
					|| (this.discovery.isDone() && System.nanoTime() - this.discoveredAt > MIN_AGE)) {
				// Lettuce's time-outs strike sooner, unless its threads are stopped.
				Duration longest = this.client.getOptions().getSocketOptions().getConnectTimeout().multipliedBy(6);
				this.discovery = refreshPartitions(1).thenApply((done) -> adopt(this.client.getPartitions()))
					.orTimeout(Uninterruptibly.nanos(longest), TimeUnit.NANOSECONDS)
					.whenComplete((found, failure) -> this.discoveredAt = System.nanoTime());
			}
			return this.discovery;
		}
		finally {
			this.lock.unlock();
		}
	}

	private CompletableFuture<Void> refreshPartitions(int attempt) {
		return Uninterruptibly.start(this.client::refreshPartitionsAsync)
			.exceptionallyCompose((failure) -> Faults.isWorthAnotherAttempt(failure, attempt)
					? refreshPartitions(attempt + 1) : CompletableFuture.failedFuture(failure));
	}

	private Layout adopt(Partitions partitions) {
		List<RedisClusterNode> members = List.copyOf(partitions);

		Node[] owners = new Node[SlotHash.SLOT_COUNT];
		// Any node will do for a slot that nobody serves: it says so, or redirects.
		Arrays.fill(owners, node(Address.of(members.get(0))));
		SortedSet<Integer> primaries = new TreeSet<>();
		for (RedisClusterNode member : members) {
			List<Integer> slots = member.getSlots();
			if (member.getRole().isUpstream() && !slots.isEmpty()) {
				Node node = node(Address.of(member));
				slots.forEach((slot) -> owners[slot] = node);
				primaries.add(Collections.min(slots));
			}
		}
		Layout found = new Layout(new AtomicReferenceArray<>(owners),
				primaries.isEmpty() ? List.of(0) : List.copyOf(primaries));
		this.layout = found;
		dropAllBut(members.stream().map(Address::of).collect(Collectors.toSet()));
		return found;
	}

	private void dropAllBut(Set<Address> members) {
		this.nodes.forEach((address, node) -> {
			if (!members.contains(address) && this.nodes.remove(address, node)) {
				node.disconnect();
			}
		});
	}

	private Node node(Address address) {
		return this.nodes.computeIfAbsent(address, (key) -> {
			RedisURI uri = RedisURI.builder(this.settings).withHost(key.host()).withPort(key.port()).build();
			return new Node(() -> this.linkFactory.dial(uri));
		});
	}

	@Override
	public void close() {
		this.linkFactory.close();
	}

	private record Layout(AtomicReferenceArray<Node> owners, List<Integer> primaries) {
	}

	private record Address(String host, int port) {

		static final Pattern REDIRECT = Pattern.compile("\\w+ (\\d{1,5}) (\\S*):(\\d{1,5})");

		static Address of(RedisClusterNode member) {
			return new Address(member.getUri().getHost(), member.getUri().getPort());
		}

	}

}
