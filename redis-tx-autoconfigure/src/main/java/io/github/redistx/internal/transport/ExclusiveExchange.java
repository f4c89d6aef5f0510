package io.github.redistx.internal.transport;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@link Transport#sendAlone(int, List)}. It sends again only what is known
 * not to have run, and only if that keeps the commands in order.
 */
final class ExclusiveExchange {

	/** After one of these, a connection is not as the next borrower expects it. */
	private static final Set<String> LASTING = Set.of("SELECT", "AUTH", "HELLO", "RESET", "CLIENT", "READONLY",
			"SUBSCRIBE", "PSUBSCRIBE", "SSUBSCRIBE", "MONITOR", "QUIT");

	private final Supplier<Topology> topologies;

	private final RetryBudget budget;

	private final int slot;

	private final List<Command> commands;

	private final Reply[] replies;

	/** The commands before this one have run. */
	private int next;

	/** The node that is importing the keys, after an ASK. */
	private @Nullable Node importer;

	ExclusiveExchange(Supplier<Topology> topologies, RetryBudget budget, int slot, List<Command> commands) {
		this.topologies = topologies;
		this.budget = budget;
		this.slot = slot;
		this.commands = commands;
		this.replies = new Reply[commands.size()];
	}

	List<Reply> run() {
		try {
			boolean again = true;
			while (again && this.next < this.commands.size()) {
				again = attempt(this.topologies.get());
			}
			return List.of(this.replies);
		}
		catch (NoAnswerException ex) {
			throw Faults.after(this.next > 0, ex);
		}
	}

	private boolean attempt(Topology topology) {
		boolean connected = false;
		try {
			Node node = (this.importer != null) ? this.importer : topology.nodeFor(this.slot);
			LettuceLink link = node.borrow();
			connected = true;
			exchange(node, link);
			return review(node, topology).overcome(this.budget, topology);
		}
		catch (NoAnswerException ex) {
			this.importer = null;
			if (ex.mayHaveRun()) {
				topology.refresh();
			}
			else if ((connected || topology.failsOver()) && RetryReason.OUTAGE.overcome(this.budget, topology)) {
				return true;
			}
			throw ex;
		}
	}

	private void exchange(Node node, LettuceLink link) {
		List<Command> batch = new ArrayList<>();
		for (int i = this.next; i < this.commands.size(); i++) {
			if (needsAsking(i)) {
				batch.add(SlotRequests.ASKING);
			}
			batch.add(this.commands.get(i));
		}
		boolean reusable = false;
		try {
			Iterator<Reply> answers = link.exchange(batch).iterator();
			for (int i = this.next; i < this.commands.size(); i++) {
				if (needsAsking(i)) {
					answers.next();
				}
				this.replies[i] = answers.next();
			}
			reusable = leavesNoTrace();
		}
		catch (NoAnswerException ex) {
			node.closeIdle();
			throw ex;
		}
		finally {
			if (!reusable) {
				link.close();
			}
			node.giveBack(link);
		}
	}

	private boolean needsAsking(int index) {
		return this.importer != null && this.replies[index] instanceof Reply.Failure error && error.is("ASK");
	}

	private boolean leavesNoTrace() {
		boolean clean = true;
		for (int i = this.next; i < this.commands.size(); i++) {
			String name = this.commands.get(i).name();
			if (LASTING.contains(name)) {
				return false;
			}
			clean = switch (name) {
				case "WATCH", "MULTI" -> false;
				case "EXEC", "DISCARD" -> !(this.replies[i] instanceof Reply.Failure);
				default -> clean;
			};
		}
		return clean;
	}

	/** Moves on to the refused commands at the end, and says why they were refused. */
	private RetryReason review(Node from, Topology topology) {
		int sentFrom = this.next;
		this.next = this.commands.size();
		for (int i = this.commands.size() - 1; i >= sentFrom; i--) {
			if (this.replies[i] instanceof Reply.Failure error && Faults.isFromReplica(error)) {
				from.disconnect();
			}
			if (topology.failsOver() && isRefusal(this.replies[i])) {
				this.next = i;
			}
			else if (!this.commands.get(i).name().startsWith("WAIT")) {
				// A WAIT is repeated with them, since it speaks for its own connection
				// only.
				break;
			}
		}
		this.importer = null;
		if (this.next == this.commands.size() || !(this.replies[this.next] instanceof Reply.Failure error)) {
			return RetryReason.NONE;
		}
		if (!Faults.isRedirect(error)) {
			return RetryReason.of(error);
		}
		Node target = topology.follow(error, from);
		if (target == null) {
			this.next = this.commands.size();
			return RetryReason.NONE;
		}
		this.importer = error.is("ASK") ? target : null;
		return RetryReason.DETOUR;
	}

	private static boolean isRefusal(Reply reply) {
		return reply instanceof Reply.Failure error && (Faults.isRedirect(error) || Faults.isTransition(error));
	}

}
