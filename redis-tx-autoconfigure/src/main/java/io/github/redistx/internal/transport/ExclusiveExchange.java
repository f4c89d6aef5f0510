package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@link Transport#sendAlone}. It sends again only if the first command is
 * known not to have run.
 */
final class ExclusiveExchange {

	private final Supplier<Topology> topologies;

	private final RetryBudget budget;

	/** The node that is importing the keys, after an ASK. */
	private @Nullable Node importer;

	ExclusiveExchange(Supplier<Topology> topologies, RetryBudget budget) {
		this.topologies = topologies;
		this.budget = budget;
	}

	List<Reply> run(int slot, List<Command> commands, Duration blocking) {
		while (true) {
			Topology topology = this.topologies.get();
			boolean connected = false;
			try {
				Node node = (this.importer != null) ? this.importer : topology.nodeFor(slot);
				Link link = node.borrow();
				connected = true;
				List<Reply> replies = exchange(node, link, commands, blocking);
				RetryReason reason = review(replies, node, topology);
				if (reason == RetryReason.NONE || !this.budget.overcome(reason, topology)) {
					return replies;
				}
			}
			catch (NoAnswerException ex) {
				this.importer = null;
				if (ex.mayHaveRun()) {
					topology.refresh();
					throw ex;
				}
				if (!(connected || topology.failsOver()) || !this.budget.overcome(RetryReason.OUTAGE, topology)) {
					throw ex;
				}
			}
		}
	}

	private List<Reply> exchange(Node node, Link link, List<Command> commands, Duration blocking) {
		List<Command> all = new ArrayList<>(commands);
		if (this.importer != null) {
			all.add(0, SlotRequests.ASKING);
		}
		try {
			return link.exchange(all, blocking).subList(all.size() - commands.size(), all.size());
		}
		catch (NoAnswerException ex) {
			node.closeIdle();
			throw ex;
		}
		finally {
			node.giveBack(link);
		}
	}

	private RetryReason review(List<Reply> replies, Node from, Topology topology) {
		this.importer = null;
		if (replies.stream().anyMatch((reply) -> reply instanceof Reply.Failure error && Faults.isFromReplica(error))) {
			from.disconnect();
		}
		if (!topology.failsOver() || !(replies.get(0) instanceof Reply.Failure error)) {
			return RetryReason.NONE;
		}
		if (!Faults.isRedirect(error)) {
			return Faults.isTransition(error) ? RetryReason.of(error) : RetryReason.NONE;
		}
		Node target = topology.follow(error, from);
		this.importer = error.is("ASK") ? target : null;
		return (target != null) ? RetryReason.DETOUR : RetryReason.NONE;
	}

}
