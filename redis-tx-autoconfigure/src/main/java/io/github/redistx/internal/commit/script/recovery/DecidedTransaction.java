package io.github.redistx.internal.commit.script.recovery;

import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.transport.Transport;

/**
 * A decided transaction, ready to apply.
 *
 * @param id its id
 * @param log where its record is
 * @param parts the slots that it writes
 * @param tokens for each slot, the token from the prepare, if this process has it
 */
public record DecidedTransaction(String id, DecisionLog log, List<SlotChanges> parts, Map<Integer, Long> tokens) {

	static DecidedTransaction of(Decision decision, DecisionLog log, Transport transport) {
		List<Write> writes = DecisionContent.read(decision.content());
		return new DecidedTransaction(decision.id(), log, SlotChanges.split(transport, writes, List.of(), Set.of()),
				Map.of());
	}

	public List<Write> writes() {
		return this.parts.stream().flatMap((part) -> part.writes().stream()).toList();
	}

	List<Integer> slots() {
		return this.parts.stream().map(SlotChanges::slot).toList();
	}

}
