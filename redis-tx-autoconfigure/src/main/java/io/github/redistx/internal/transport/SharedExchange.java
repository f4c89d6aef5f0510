package io.github.redistx.internal.transport;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@link Transport#ask(List)}. Each round sends one batch to every node
 * concerned, and then waits for them all.
 */
final class SharedExchange {

	private final Supplier<Topology> topologies;

	private final RetryBudget budget;

	/** The groups that are not settled yet. */
	private final Collection<SlotRequests> groups;

	private final List<SlotRequests.Entry> entries;

	/** That of a single request, for its first copy. A repeat goes by itself. */
	private @Nullable Object callGroup;

	private @Nullable Runnable whenSent;

	private boolean inDoubt;

	private boolean ran;

	/** What kept a group from being answered in the latest round. */
	private @Nullable NoAnswerException failure;

	private boolean cannotConnect;

	SharedExchange(Supplier<Topology> topologies, RetryBudget budget, List<Request> requests, boolean cluster) {
		this.topologies = topologies;
		this.budget = budget;
		this.entries = new ArrayList<>(requests.size());
		Map<Integer, SlotRequests> bySlot = new LinkedHashMap<>(4);
		for (Request request : requests) {
			this.entries.add(bySlot.computeIfAbsent(cluster ? request.slot() : 0, SlotRequests::new).add(request));
		}
		this.groups = bySlot.values();
		this.callGroup = (requests.size() == 1) ? requests.get(0).group() : null;
	}

	/** Runs as if a copy had already gone unanswered. */
	Answers runInDoubt() {
		this.inDoubt = true;
		return run();
	}

	/** Runs, and tells when the first copy has been handed to Lettuce. */
	Answers run(Runnable whenSent) {
		this.whenSent = whenSent;
		return run();
	}

	Answers run() {
		try {
			settle();
		}
		catch (NoAnswerException ex) {
			throw Faults.after(mayHaveRun(), ex);
		}
		List<Reply> replies = new ArrayList<>(this.entries.size());
		for (SlotRequests.Entry entry : this.entries) {
			replies.add(entry.reply());
		}
		return new Answers(replies, this.inDoubt);
	}

	private void settle() {
		while (!this.groups.isEmpty()) {
			Topology topology = this.topologies.get();
			RetryReason reason = round(topology);
			this.groups.removeIf(SlotRequests::isSettled);
			boolean pointless = this.cannotConnect && !topology.failsOver() && !mayHaveRun();
			if (pointless || !this.budget.overcome(reason, topology)) {
				if (this.failure != null) {
					throw this.failure;
				}
				// A group that is getting on is not stopped by one that is stuck.
				this.groups.removeIf(SlotRequests::giveUp);
			}
		}
	}

	private boolean mayHaveRun() {
		return this.inDoubt || this.ran;
	}

	private RetryReason round(Topology topology) {
		this.failure = null;
		this.cannotConnect = false;
		Map<Node, NodeRequests> byNode = new LinkedHashMap<>(4);
		try {
			for (SlotRequests group : this.groups) {
				byNode.computeIfAbsent(group.destination(topology), NodeRequests::new).add(group);
			}
		}
		catch (NoAnswerException ex) {
			this.failure = ex;
			return RetryReason.OUTAGE;
		}
		send(byNode.values());
		if (this.whenSent != null) {
			this.whenSent.run();
			this.whenSent = null;
		}
		RetryReason worst = RetryReason.NONE;
		for (NodeRequests requests : byNode.values()) {
			worst = worst.or(requests.await(topology));
		}
		return worst;
	}

	/**
	 * Connecting to a node that is out of reach blocks for longer than a lease lasts, so
	 * the nodes that need no new link go first.
	 */
	private static void send(Collection<NodeRequests> byNode) {
		List<NodeRequests> unconnected = new ArrayList<>();
		for (NodeRequests requests : byNode) {
			if (requests.node.isConnected()) {
				requests.send();
			}
			else {
				unconnected.add(requests);
			}
		}
		unconnected.forEach(NodeRequests::send);
	}

	/** What one round sends to one node. */
	private final class NodeRequests {

		private final Node node;

		private final List<SlotRequests> members = new ArrayList<>(1);

		private final List<Command> commands = new ArrayList<>();

		private @Nullable Supplier<List<Reply>> replies;

		NodeRequests(Node node) {
			this.node = node;
		}

		void add(SlotRequests group) {
			this.members.add(group);
			group.addTo(this.commands);
		}

		void send() {
			try {
				Link link = this.node.shared();
				Object kind = SharedExchange.this.callGroup;
				SharedExchange.this.callGroup = null;
				this.replies = (kind != null) ? link.sendInGroup(kind, this.commands.get(0))
						: link.send(this.commands)::await;
			}
			catch (NoAnswerException ex) {
				SharedExchange.this.cannotConnect = true;
				lost(ex);
			}
		}

		RetryReason await(Topology topology) {
			if (this.replies == null) {
				return RetryReason.OUTAGE;
			}
			try {
				return distribute(this.replies.get(), topology);
			}
			catch (NoAnswerException ex) {
				SharedExchange.this.inDoubt |= ex.mayHaveRun();
				lost(ex);
				return RetryReason.OUTAGE;
			}
		}

		private RetryReason distribute(List<Reply> replies, Topology topology) {
			RetryReason worst = RetryReason.NONE;
			for (SlotRequests group : this.members) {
				int settled = group.settledCount();
				worst = worst.or(group.receive(replies, this.node, topology, SharedExchange.this.inDoubt));
				SharedExchange.this.ran |= group.hasRun();
				if (group.settledCount() > settled) {
					SharedExchange.this.budget.progressed();
				}
			}
			return worst;
		}

		private void lost(NoAnswerException ex) {
			SharedExchange.this.failure = ex;
			this.node.closeIdle();
			this.members.forEach(SlotRequests::forgetRedirects);
		}

	}

}
