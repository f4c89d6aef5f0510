package io.github.redistx.internal.commit;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Consumer;

import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import io.github.redistx.testing.Trigger;

import static io.github.redistx.internal.commit.Eventually.eventually;

/**
 * The faults of a soak test, in a seeded order. They come in rounds, so that even a short
 * run meets every kind. Each needs a load that goes through the targets' proxies.
 * <p>
 * The kinds are cuts at six points of a request, stalls, late copies, script flushes,
 * OOM, READONLY (not on a Cluster), NOREPLICAS, a killed Redis and a killed JVM.
 */
public final class FaultRounds implements AutoCloseable {

	private final Random random;

	private final List<Target> targets = new ArrayList<>();

	private final Map<String, Runnable> faults = new LinkedHashMap<>();

	private final List<String> due = new ArrayList<>();

	private final Map<String, Integer> counts = new TreeMap<>();

	public FaultRounds(Random random) {
		this.random = random;
	}

	/** Adds the faults of a server, and gives the proxy in front of it. */
	public TcpProxy aimAt(RedisServer server) {
		aimAt(List.of(server), List.of(ServerRefusal.OOM, ServerRefusal.READONLY, ServerRefusal.NOREPLICAS));
		add("Redis killed", server::restart);
		return this.targets.get(0).proxy();
	}

	/** Adds the faults of a Cluster, whose nodes cannot be told to follow a stranger. */
	public void aimAt(RedisCluster cluster) {
		aimAt(cluster.primaries(), List.of(ServerRefusal.OOM, ServerRefusal.NOREPLICAS));
		addForAnyTarget("Redis killed", (target) -> {
			target.server().restart();
			cluster.patient().awaitAgreement();
		});
	}

	private void aimAt(List<RedisServer> servers, List<ServerRefusal> refusals) {
		servers.forEach((server) -> this.targets.add(new Target(server, TcpProxy.to(server))));
		for (Moment moment : Moment.values()) {
			addForAnyTarget("cut " + moment, (target) -> someRequest(target).cut(moment).await());
		}
		addForAnyTarget("stall", (target) -> someRequest(target).stall(anyOf(List.of(Moment.values()))).await());
		addForAnyTarget("late copy", (target) -> {
			Fault late = someRequest(target).holdBack();
			late.await();
			letTrafficPass(target);
			late.deliver();
		});
		addForAnyTarget("script flush", (target) -> target.server().admin().scriptFlush());
		for (ServerRefusal refusal : refusals) {
			addForAnyTarget(refusal.name(), (target) -> {
				Runnable end = refusal.begin(target.server());
				letTrafficPass(target);
				end.run();
			});
		}
	}

	/** Adds a kind of fault. The action returns once the fault is over. */
	public void add(String name, Runnable fault) {
		this.faults.put(name, fault);
	}

	private void addForAnyTarget(String name, Consumer<Target> fault) {
		add(name, () -> fault.accept(anyOf(this.targets)));
	}

	public List<Target> targets() {
		return List.copyOf(this.targets);
	}

	/** The number of faults in a round. */
	public int kinds() {
		return this.faults.size();
	}

	public boolean isInMidRound() {
		return !this.due.isEmpty();
	}

	/** Runs the next fault. */
	public void strike() {
		if (this.due.isEmpty()) {
			this.due.addAll(this.faults.keySet());
			Collections.shuffle(this.due, this.random);
		}
		String name = this.due.remove(0);
		this.faults.get(name).run();
		this.counts.merge(name, 1, Integer::sum);
	}

	/** How often each kind has struck. */
	public Map<String, Integer> counts() {
		return Collections.unmodifiableMap(this.counts);
	}

	@Override
	public void close() {
		this.targets.forEach((target) -> target.proxy().close());
	}

	private <T> T anyOf(List<T> choices) {
		return choices.get(this.random.nextInt(choices.size()));
	}

	private Trigger someRequest(Target target) {
		return target.proxy().onRequest(this.random.nextInt(1, 20));
	}

	private static void letTrafficPass(Target target) {
		long goal = target.proxy().roundTrips() + 50;
		eventually().until(() -> target.proxy().roundTrips() > goal);
	}

	/** A Redis, and the proxy through which the load reaches it. */
	public record Target(RedisServer server, TcpProxy proxy) {
	}

}
