package io.github.redistx.internal.commit.script.recovery;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.WriteCatalog;
import io.github.redistx.internal.transport.Transport;

/** Turns records into transactions that can be applied. */
final class DecisionReader {

	/** Far more than a process has in flight. Any others wait for a later look. */
	static final int MOST = 10_000;

	private final Transport transport;

	private final WriteCatalog catalog;

	DecisionReader(Transport transport, WriteCatalog catalog) {
		this.transport = transport;
		this.catalog = catalog;
	}

	/**
	 * It asks Redis nothing, so it leaves a record whole unless the factory names a
	 * Cluster.
	 * @throws IllegalArgumentException if the record is damaged, or of a later version
	 */
	DecidedTransaction read(Decision decision, DecisionLog log) {
		DecisionContent content = DecisionContent.read(decision.content(), this.catalog);
		return new DecidedTransaction(decision.id(), log,
				this.transport.isCluster() ? split(content) : SlotChanges.whole(content.writes(), content.drains()),
				DecidedTransaction.Order.of(decision, content), Map.of());
	}

	/** The transaction by slot, where a single address turns out to enforce them. */
	DecidedTransaction divided(DecidedTransaction decided) {
		return (this.transport.isCluster() || !this.transport.enforcesSlots()) ? decided
				: decided.withoutTokens(split(decided.content()));
	}

	/** The readable transactions that a log has decided by now, in their order. */
	List<DecidedTransaction> decidedIn(DecisionLog log) {
		List<DecidedTransaction> decided = new ArrayList<>();
		for (Decision decision : log.listDecidedNow(MOST)) {
			try {
				decided.add(divided(read(decision, log)));
			}
			catch (IllegalArgumentException ignored) {
				// A scan parks it, or leaves it to the release that wrote it.
			}
		}
		decided.sort(DecidedTransaction.IN_ORDER);
		return decided;
	}

	private List<SlotChanges> split(DecisionContent content) {
		return SlotChanges.split(this.transport, content.writes(), content.drains(), Set.of(),
				content.messagesInOneSlot());
	}

}
