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

	private final RetryBudget patience;

	/** The lanes that are not settled yet. */
	private final Collection<SlotRequests> lanes;

	private final List<SlotRequests.Entry> entries;

	private boolean inDoubt;

	private boolean ran;

	/** What kept a lane from being answered in the latest round. */
	private @Nullable NoAnswerException failure;

	private boolean cannotConnect;

	SharedExchange(Supplier<Topology> topologies, RetryBudget patience, List<Request> requests, boolean cluster) {
		this.topologies = topologies;
		this.patience = patience;
		this.entries = new ArrayList<>(requests.size());
		Map<Integer, SlotRequests> bySlot = new LinkedHashMap<>(4);
		for (Request request : requests) {
			this.entries.add(bySlot.computeIfAbsent(cluster ? request.slot() : 0, SlotRequests::new).add(request));
		}
		this.lanes = bySlot.values();
	}

	/** Runs as if a copy had already gone unanswered. */
	Answers runInDoubt() {
		this.inDoubt = true;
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
		while (!this.lanes.isEmpty()) {
			Topology topology = this.topologies.get();
			RetryReason setback = round(topology);
			this.lanes.removeIf(SlotRequests::isSettled);
			boolean pointless = this.cannotConnect && !topology.failsOver() && !mayHaveRun();
			if (pointless || !setback.overcome(this.patience, topology)) {
				if (this.failure != null) {
					throw this.failure;
				}
				// A lane that is getting on is not stopped by one that is stuck.
				this.lanes.removeIf(SlotRequests::giveUp);
			}
		}
	}

	private boolean mayHaveRun() {
		return this.inDoubt || this.ran;
	}

	private RetryReason round(Topology topology) {
		this.failure = null;
		this.cannotConnect = false;
		Map<Node, Trip> trips = new LinkedHashMap<>(4);
		try {
			for (SlotRequests lane : this.lanes) {
				trips.computeIfAbsent(lane.destination(topology), Trip::new).add(lane);
			}
		}
		catch (NoAnswerException ex) {
			this.failure = ex;
			return RetryReason.OUTAGE;
		}
		depart(trips.values());
		RetryReason worst = RetryReason.NONE;
		for (Trip trip : trips.values()) {
			worst = worst.or(trip.arrive(topology));
		}
		return worst;
	}

	/**
	 * Connecting to a node that is out of reach blocks for longer than a lease lasts, so
	 * the trips that need no new link go first.
	 */
	private static void depart(Collection<Trip> trips) {
		List<Trip> unconnected = new ArrayList<>();
		for (Trip trip : trips) {
			if (trip.node.isConnected()) {
				trip.depart();
			}
			else {
				unconnected.add(trip);
			}
		}
		unconnected.forEach(Trip::depart);
	}

	/** What one round sends to one node. */
	private final class Trip {

		private final Node node;

		private final List<SlotRequests> passengers = new ArrayList<>(1);

		private final List<Command> commands = new ArrayList<>();

		private @Nullable Pipeline batch;

		Trip(Node node) {
			this.node = node;
		}

		void add(SlotRequests lane) {
			this.passengers.add(lane);
			lane.board(this.commands);
		}

		void depart() {
			try {
				this.batch = this.node.shared().send(this.commands);
			}
			catch (NoAnswerException ex) {
				SharedExchange.this.cannotConnect = true;
				lost(ex);
			}
		}

		RetryReason arrive(Topology topology) {
			if (this.batch == null) {
				return RetryReason.OUTAGE;
			}
			try {
				return distribute(this.batch.await(), topology);
			}
			catch (NoAnswerException ex) {
				SharedExchange.this.inDoubt |= ex.mayHaveRun();
				lost(ex);
				return RetryReason.OUTAGE;
			}
		}

		private RetryReason distribute(List<Reply> replies, Topology topology) {
			RetryReason worst = RetryReason.NONE;
			for (SlotRequests lane : this.passengers) {
				int settled = lane.settledCount();
				worst = worst.or(lane.receive(replies, this.node, topology, SharedExchange.this.inDoubt));
				SharedExchange.this.ran |= lane.hasRun();
				if (lane.settledCount() > settled) {
					SharedExchange.this.patience.progressed();
				}
			}
			return worst;
		}

		private void lost(NoAnswerException ex) {
			SharedExchange.this.failure = ex;
			this.node.closeIdle();
			this.passengers.forEach(SlotRequests::forgetRedirects);
		}

	}

}
