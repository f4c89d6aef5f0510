package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;

import io.github.redistx.internal.compat.FactoryAddresses;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.lettuce.core.AbstractRedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.SlotHash;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * The {@link Transport} for a {@link LettuceConnectionFactory}. It has connections of its
 * own, with the factory's settings, and starts afresh when the factory has been
 * restarted.
 */
public final class LettuceTransport implements Transport {

	private final LettuceConnectionFactory factory;

	private final Duration retryWindow;

	private final ReentrantLock lock = new ReentrantLock();

	private volatile @Nullable Generation generation;

	private boolean closed;

	/**
	 * Creates a transport without connecting.
	 * @param factory a factory, which need not be started yet
	 * @param retryWindow how long a call keeps trying after its first fault
	 */
	public LettuceTransport(LettuceConnectionFactory factory, Duration retryWindow) {
		this.factory = factory;
		this.retryWindow = retryWindow;
	}

	@Override
	public boolean isCluster() {
		return this.factory.isClusterAware();
	}

	@Override
	public int slotOf(Bytes key) {
		return isCluster() ? SlotHash.getSlot(key.array()) : 0;
	}

	@Override
	public List<Integer> primaries() {
		return isCluster() ? retrying(Topology::primaries) : List.of(0);
	}

	@Override
	public Object primaryOf(int slot) {
		Generation current = this.generation;
		return (current != null && current.topology() instanceof ClusterTopology cluster && cluster.isKnown())
				? cluster.nodeFor(slot) : this;
	}

	@Override
	public Answers ask(List<Request> requests) {
		boolean wide = isCluster() && requests.stream().anyMatch(FanOutRequest::covers);
		return wide ? askAllPrimaries(requests) : exchange(requests);
	}

	@Override
	public List<Reply> insist(List<Request> requests) {
		return new SharedExchange(this::topology, new RetryBudget(this.retryWindow), requests, isCluster()).runInDoubt()
			.replies();
	}

	private Answers exchange(List<Request> requests) {
		return new SharedExchange(this::topology, new RetryBudget(this.retryWindow), requests, isCluster()).run();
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

	@Override
	public List<Reply> sendAlone(int slot, List<Command> commands) {
		if (isCluster() && commands.stream().allMatch((command) -> FanOutRequest.covers(Request.of(slot, command)))) {
			return ask(commands.stream().map((command) -> Request.of(slot, command)).toList()).replies();
		}
		return new ExclusiveExchange(this::topology, new RetryBudget(this.retryWindow), slot, commands).run();
	}

	@Override
	public Link open(int slot) {
		return retrying((topology) -> topology.nodeFor(slot).open());
	}

	@Override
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
				if (!topology.failsOver() || !RetryReason.OUTAGE.overcome(budget, topology)) {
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
		return new SinglePrimary(new LinkFactory(client), addresses);
	}

	/**
	 * Closes all connections. Unlike after {@link #close()}, the next use opens new ones.
	 */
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
