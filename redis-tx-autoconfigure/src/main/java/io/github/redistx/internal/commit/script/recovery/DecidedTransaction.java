package io.github.redistx.internal.commit.script.recovery;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.commit.DecisionLog;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Write;

/**
 * A decided transaction, ready to apply.
 *
 * @param id its id
 * @param log where its record is
 * @param parts the slots that it writes
 * @param tokens for each slot, the token from the prepare, if this process has it
 */
public record DecidedTransaction(String id, DecisionLog log, List<SlotChanges> parts, Map<Integer, Long> tokens) {

	public List<Write> writes() {
		return this.parts.stream().flatMap((part) -> part.writes().stream()).toList();
	}

	public List<Condition> drains() {
		List<Condition> drains = new ArrayList<>(0);
		this.parts.forEach((part) -> drains.addAll(part.drains()));
		return drains;
	}

	List<Integer> slots() {
		return this.parts.stream().map(SlotChanges::slot).toList();
	}

}
