package io.github.redistx.internal.commit.script.recovery;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Condition;

/**
 * A decided transaction, ready to apply.
 *
 * @param id its id
 * @param log where its record is
 * @param parts the slots that it writes
 * @param order when its turn comes
 * @param tokens for each slot, the token from the prepare, if this process has it
 */
public record DecidedTransaction(String id, DecisionLog log, List<SlotChanges> parts, Order order,
		Map<Integer, Long> tokens) {

	static final Comparator<DecidedTransaction> IN_ORDER = Comparator
		.comparingLong((DecidedTransaction each) -> each.order().position())
		.thenComparing(DecidedTransaction::id);

	public DecisionContent content() {
		List<Condition> drains = new ArrayList<>(0);
		this.parts.forEach((part) -> drains.addAll(part.drains()));
		return new DecisionContent(this.parts.stream().flatMap((part) -> part.writes().stream()).toList(), drains,
				this.order.messagesInOneSlot());
	}

	List<Integer> slots() {
		return this.parts.stream().map(SlotChanges::slot).toList();
	}

	boolean precedes(DecidedTransaction other) {
		return IN_ORDER.compare(this, other) < 0;
	}

	/**
	 * This transaction as anybody may deliver it, who must first check that it is not
	 * discarded.
	 */
	DecidedTransaction withoutTokens(List<SlotChanges> newParts) {
		return new DecidedTransaction(this.id, this.log, newParts, this.order, Map.of());
	}

	/**
	 * When a transaction's turn comes.
	 *
	 * @param position its position in the lines
	 * @param prepared whether a prepare has given it that position
	 * @param messagesInOneSlot whether its messages are in the slot where they have one
	 * order
	 */
	public record Order(long position, boolean prepared, boolean messagesInOneSlot) {

		/**
		 * A record without a position goes before all that have one, since those count in
		 * microseconds.
		 */
		static Order of(Decision decision, DecisionContent content) {
			return new Order(decision.position().orElse(decision.created().toEpochMilli()),
					decision.position().isPresent(), content.messagesInOneSlot());
		}

	}

}
