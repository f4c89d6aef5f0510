package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.Supplier;

import io.github.redistx.internal.compat.FactoryAddresses;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.SlotHash;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * The way to the primaries behind a connection factory, over connections of its own with
 * the factory's settings. It connects when first used, and afresh when the factory has
 * been restarted. Its waits ignore interrupts, keeping the flag, so that an outcome is
 * always learnt.
 */
public final class Transport implements AutoCloseable {

	private static final Log logger = LogFactory.getLog(Transport.class);

	private static final Duration IN_PASSING = Duration.ofSeconds(1);

	private final LettuceConnectionFactory factory;

	private final Duration retryWindow;

	private final boolean alwaysPatient;

	private final @Nullable EndpointProbe probe;

	// Each manager has its own settings.
	@SuppressWarnings("ThreadLocalUsage")
	private final ThreadLocal<Boolean> impatient = ThreadLocal.withInitial(() -> false);

	private final ReentrantLock lock = new ReentrantLock();

	private volatile @Nullable Generation generation;

	private boolean closed;

	/**
	 * Creates a transport without connecting.
	 * @param factory a factory, which need not be started yet
	 * @param retryWindow how long a call keeps trying after its first fault
	 */
	public Transport(LettuceConnectionFactory factory, Duration retryWindow) {
		this(factory, retryWindow, true, null);
	}

	/**
	 * Creates a transport without connecting.
	 * @param alwaysPatient whether the window holds even where nothing is at stake
	 * @param probe what examines a standalone server, or null to take it for a whole
	 * Redis
	 */
	public Transport(LettuceConnectionFactory factory, Duration retryWindow, boolean alwaysPatient,
			@Nullable EndpointProbe probe) {
		this.factory = factory;
		this.retryWindow = retryWindow;
		this.alwaysPatient = alwaysPatient;
		this.probe = probe;
	}

	/**
	 * Runs work that loses nothing by failing. Unless another server can take over, each
	 * of its calls is repeated only once.
	 */
	public <T> T withNothingAtStake(Supplier<T> work) {
		if (this.alwaysPatient || this.impatient.get()) {
			return work.get();
		}
		this.impatient.set(true);
		try {
			return work.get();
		}
		finally {
			this.impatient.set(false);
		}
	}

	/**
	 * Makes sure of a connection to a key's primary. It sends nothing over one that is
	 * open.
	 * @throws NoAnswerException if there is none, and none can be made
	 */
	public void connect(Bytes key) {
		int slot = slotOf(key);
		if (!(primaryOf(slot) instanceof Node node && node.isConnected())) {
			retrying((topology) -> topology.nodeFor(slot).shared());
		}
	}

	private RetryBudget budget() {
		return new RetryBudget((this.impatient.get() && !topology().failsOver()) ? Duration.ZERO : this.retryWindow);
	}

	/**
	 * Whether the factory is configured for a Cluster, so that a request's slot says
	 * where it goes.
	 */
	public boolean isCluster() {
		return this.factory.isClusterAware();
	}

	/** The slot by which a request for a key is routed; always 0 without a Cluster. */
	public int slotOf(Bytes key) {
		return isCluster() ? SlotHash.getSlot(key.array()) : 0;
	}

	/**
	 * Whether the keys of one command must share a slot, as in a Cluster and behind some
	 * single addresses. The first call may have to connect.
	 * @throws NoAnswerException if it cannot
	 */
	public boolean enforcesSlots() {
		return Boolean.TRUE.equals(probeSlots());
	}

	/**
	 * Like {@link #enforcesSlots}, but null for as long as Redis forbids the question.
	 */
	public @Nullable Boolean probeSlots() {
		if (this.probe == null || isCluster()) {
			return isCluster();
		}
		if (this.probe.enforcesSlots() == null) {
			if (topology().failsOver()) {
				this.probe.skip();
			}
			else {
				this.probe.examine(retrying((topology) -> topology.nodeFor(0).shared()));
			}
		}
		return this.probe.enforcesSlots();
	}

	/** What {@link #enforcesSlots} has found so far. It neither waits nor fails. */
	public boolean isKnownToEnforceSlots() {
		return isCluster() || (this.probe != null && Boolean.TRUE.equals(this.probe.enforcesSlots()));
	}

	/**
	 * A number that is equal for keys that one command may use together: their slot, or 0
	 * where none is enforced.
	 * @throws NoAnswerException if that is not known yet, and Redis is out of reach
	 */
	public int enforcedSlotOf(Bytes key) {
		return enforcesSlots() ? SlotHash.getSlot(key.array()) : 0;
	}

	/** One slot of each primary. */
	public List<Integer> primaries() {
		return isCluster() ? retrying(Topology::primaries) : List.of(0);
	}

	/**
	 * Something that is equal for the slots of one primary, as far as that is known. It
	 * neither waits nor fails.
	 */
	public Object primaryOf(int slot) {
		Generation current = this.generation;
		return (current != null && current.topology().isKnown()) ? current.topology().nodeFor(slot) : this;
	}

	/**
	 * The lowest slot of a slot's primary, as far as that is known. It neither waits nor
	 * fails.
	 */
	public int firstSlotBeside(int slot) {
		Generation current = this.generation;
		return (current != null && current.topology().isKnown()) ? current.topology().firstSlotBeside(slot) : 0;
	}

	/**
	 * Something that stays equal while the shared connection to a slot's primary stays
	 * open, and so while that server runs.
	 */
	public Object connectionTo(int slot) {
		Link link = (primaryOf(slot) instanceof Node node) ? node.sharedIfOpen() : null;
		return (link != null) ? link : new Object();
	}

	/**
	 * Sends requests that are harmless to repeat over the shared connections, in one
	 * round trip, and repeats them through passing faults. Requests for one slot run in
	 * order: when one is repeated, so are those after it. Errors come back as replies.
	 * @throws NoAnswerException if Redis stays out of reach
	 */
	public Answers ask(List<Request> requests) {
		boolean wide = isCluster() && requests.stream().anyMatch((request) -> request.merge() != Request.Merge.NONE);
		return wide ? askAllPrimaries(requests) : exchange(requests);
	}

	public Reply ask(Request request) {
		return ask(List.of(request)).replies().get(0);
	}

	/** Also tells from when on other threads' requests go behind this one. */
	public Reply ask(Request request, Runnable whenSent) {
		return new SharedExchange(this::topology, budget(), List.of(request), isCluster()).run(whenSent)
			.replies()
			.get(0);
	}

	/**
	 * Like {@link #ask(List)}, for requests that settle the outcome of something sent
	 * earlier: it also waits for a server that takes no connections, is loading or is
	 * busy.
	 */
	public List<Reply> insist(List<Request> requests) {
		return new SharedExchange(this::topology, budget(), requests, isCluster()).runInDoubt().replies();
	}

	private Answers exchange(List<Request> requests) {
		return new SharedExchange(this::topology, budget(), requests, isCluster()).run();
	}

	private Answers askAllPrimaries(List<Request> requests) {
		List<Integer> primaries = primaries();
		List<FanOutRequest> spread = requests.stream().map((request) -> FanOutRequest.of(request, primaries)).toList();
		Answers answers = exchange(spread.stream().flatMap((each) -> each.parts().stream()).toList());
		List<Reply> replies = new ArrayList<>(requests.size());
		int from = 0;
		for (FanOutRequest each : spread) {
			int to = from + each.parts().size();
			replies.add(each.merge(answers.replies().subList(from, to)));
			from = to;
		}
		return new Answers(replies, answers.inDoubt());
	}

	/**
	 * Sends a command at most once, over a pooled connection that nobody else uses
	 * meanwhile. It must leave the connection's state as it was.
	 * @param commands the command, and any that belong on its connection, as WAIT does,
	 * and are harmless to repeat with it
	 * @param blocking how long they ask Redis to wait
	 * @throws NoAnswerException if the replies do not arrive
	 */
	public List<Reply> sendAlone(int slot, List<Command> commands, Duration blocking) {
		return new ExclusiveExchange(this::topology, budget()).run(slot, commands, blocking);
	}

	/**
	 * Sends requests that nothing depends on, as a shutdown does: once, only over
	 * connections that are open, and waiting a second at most.
	 */
	public void sendInPassing(List<Request> requests) {
		Map<Link, List<Command>> byLink = new HashMap<>();
		for (Request request : requests) {
			Link link = (primaryOf(request.slot()) instanceof Node node) ? node.sharedIfOpen() : null;
			if (link != null) {
				byLink.computeIfAbsent(link, (any) -> new ArrayList<>()).add(request.command());
			}
		}
		List<Pipeline> pipelines = new ArrayList<>();
		byLink.forEach((link, commands) -> pipelines.add(link.send(commands, IN_PASSING)));
		for (Pipeline pipeline : pipelines) {
			try {
				pipeline.await();
			}
			catch (NoAnswerException ex) {
				logger.debug("Redis has not answered in passing", ex);
			}
		}
	}

	/**
	 * Opens a connection for the caller alone. Closing the transport closes it too.
	 * @throws NoAnswerException if Redis is out of reach
	 */
	public Link open(int slot) {
		return retrying((topology) -> topology.nodeFor(slot).open());
	}

	/**
	 * Lets go of the shared and the pooled connections to a slot's server, which has told
	 * a link from {@link #open} that it is no longer the primary. It would go on
	 * answering their reads.
	 */
	public void leavePrimary(int slot) {
		Generation current = this.generation;
		if (current != null) {
			current.topology().nodeFor(slot).disconnect();
		}
	}

	/** Runs a step that sends none of the caller's commands, waiting out a failover. */
	private <T> T retrying(Function<Topology, T> step) {
		RetryBudget budget = new RetryBudget(this.retryWindow);
		while (true) {
			Topology topology = topology();
			try {
				return step.apply(topology);
			}
			catch (NoAnswerException ex) {
				if (!topology.failsOver() || !budget.overcome(RetryReason.OUTAGE, topology)) {
					throw ex;
				}
			}
		}
	}

	private Topology topology() {
		Generation current = this.generation;
		return (current != null && current.client() == runningClient()) ? current.topology() : renew();
	}

	private AbstractRedisClient runningClient() {
		try {
			return this.factory.getRequiredNativeClient();
		}
		catch (IllegalStateException ex) {
			disconnect();
			throw Faults.noAnswer("Cannot connect to Redis", false, ex);
		}
	}

	private Topology renew() {
		this.lock.lock();
		try {
			if (this.closed) {
				throw Faults.noAnswer("Cannot connect to Redis", false,
						new IllegalStateException("The transaction manager has been shut down"));
			}
			AbstractRedisClient client = runningClient();
			Generation current = this.generation;
			if (current == null || current.client() != client) {
				disconnect();
				current = new Generation(client, topologyOf(client));
				this.generation = current;
			}
			return current.topology();
		}
		finally {
			this.lock.unlock();
		}
	}

	private Topology topologyOf(AbstractRedisClient client) {
		if (client instanceof RedisClusterClient cluster) {
			return new ClusterTopology(new LinkFactory(client), cluster);
		}
		List<RedisURI> addresses = FactoryAddresses.of(this.factory, client);
		return new SinglePrimary(new LinkFactory(client), addresses, this.probe);
	}

	/** Closes all connections, but lets the next use open new ones. */
	public void disconnect() {
		this.lock.lock();
		try {
			Generation current = this.generation;
			this.generation = null;
			if (current != null) {
				current.topology().close();
			}
		}
		finally {
			this.lock.unlock();
		}
	}

	@Override
	public void close() {
		this.lock.lock();
		try {
			this.closed = true;
			disconnect();
		}
		finally {
			this.lock.unlock();
		}
	}

	/** What belongs to one run of the factory, from its start to its stop. */
	private record Generation(AbstractRedisClient client, Topology topology) {
	}

}
