package io.github.redistx.internal.transport;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import org.jspecify.annotations.Nullable;

/**
 * The requests of a {@link SharedExchange} for one slot. They settle in order: a reply
 * counts only if those before it in the group count.
 */
final class SlotRequests {

	static final Command ASKING = Command.of("ASKING");

	private final int slot;

	private final List<Entry> entries = new ArrayList<>();

	/** The entries before this one are settled. */
	private int next;

	/** The entries from {@link #next} up to this one are on their way. */
	private int end;

	/** Where their commands start in the batch. */
	private int offset;

	private boolean ran;

	SlotRequests(int slot) {
		this.slot = slot;
	}

	Entry add(Request request) {
		Entry entry = new Entry(request);
		this.entries.add(entry);
		return entry;
	}

	boolean isSettled() {
		return this.next == this.entries.size();
	}

	int settledCount() {
		return this.next;
	}

	/** Whether Redis is known to have run one of the requests. */
	boolean hasRun() {
		return this.ran;
	}

	Node destination(Topology topology) {
		Node importer = this.entries.get(this.next).importer;
		return (importer != null) ? importer : topology.nodeFor(this.slot);
	}

	/** Adds the next requests, up to the first that goes to another node. */
	void addTo(List<Command> batch) {
		Node importer = this.entries.get(this.next).importer;
		this.offset = batch.size();
		this.end = this.next;
		while (this.end < this.entries.size() && this.entries.get(this.end).importer == importer) {
			if (importer != null) {
				batch.add(ASKING);
			}
			batch.add(this.entries.get(this.end++).command);
		}
	}

	/** Takes its share of a batch's replies. */
	RetryReason receive(List<Reply> replies, Node from, Topology topology, boolean inDoubt) {
		RetryReason worst = RetryReason.NONE;
		int position = this.offset;
		for (int i = this.next; i < this.end; i++) {
			Entry entry = this.entries.get(i);
			position += (entry.importer != null) ? 1 : 0;
			entry.reply = replies.get(position++);
			RetryReason reason = (entry.reply instanceof Reply.Failure error)
					? entry.recover(error, from, topology, inDoubt) : RetryReason.NONE;
			this.ran |= reason == RetryReason.NONE;
			worst = worst.or(reason);
			if (worst == RetryReason.NONE) {
				this.next++;
			}
		}
		return worst;
	}

	/** After a lost connection, only the slot's owner knows where the keys are. */
	void forgetRedirects() {
		this.entries.forEach((entry) -> entry.importer = null);
	}

	/**
	 * Lets the last replies stand. A request that was held back has none that came after
	 * those before it, so it gets the error that held it back, if there is one.
	 * @return whether every request has a reply
	 */
	boolean giveUp() {
		if (this.next == this.end) {
			return isSettled();
		}
		Reply error = this.entries.get(this.next).reply;
		this.entries.subList(this.end, this.entries.size()).forEach((entry) -> entry.reply = error);
		return true;
	}

	/** One request and what is known about it. */
	static final class Entry {

		private Command command;

		private @Nullable Bytes unsentScript;

		/** The node that is importing the keys, after an ASK. */
		private @Nullable Node importer;

		private Reply reply = Reply.None.WITHHELD;

		private Entry(Request request) {
			this.command = request.command();
			this.unsentScript = request.script();
		}

		Reply reply() {
			return this.reply;
		}

		private RetryReason recover(Reply.Failure error, Node from, Topology topology, boolean inDoubt) {
			if (error.is("NOSCRIPT") && this.unsentScript != null) {
				List<Bytes> args = new ArrayList<>(this.command.args());
				args.set(0, this.unsentScript);
				this.command = new Command("EVAL", args);
				this.unsentScript = null;
				return RetryReason.DETOUR;
			}
			if (Faults.isRedirect(error)) {
				Node target = topology.follow(error, from);
				this.importer = error.is("ASK") ? target : null;
				return (target != null) ? RetryReason.DETOUR : RetryReason.NONE;
			}
			if (Faults.isFromReplica(error)) {
				from.disconnect();
			}
			// A server that has restarted, or is still busy with the unanswered copy,
			// will soon be able to end the doubt.
			if ((topology.failsOver() && Faults.isTransition(error))
					|| (inDoubt && (error.is("LOADING") || error.is("BUSY")))) {
				this.importer = null;
				return RetryReason.of(error);
			}
			return RetryReason.NONE;
		}

	}

}
