package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.workspace.commands.CommandTable;
import io.github.redistx.internal.workspace.view.Lookup;

/**
 * Remembers what was read from strings and hashes without a policy, so that the commit
 * can tell when it overwrites a value that has changed since.
 */
final class OverwrittenReads {

	private static final int MOST_READS = 100;

	private static final int MOST_BYTES = 16 * 1024;

	private final Map<Command, Reply> reads = new HashMap<>(0);

	/**
	 * Hears of a read that has gone straight to Redis, and that no commit has to check.
	 */
	void note(AdmittedCommand read, Reply reply) {
		ValueType type = read.spec().type();
		if ((type == ValueType.STRING || type == ValueType.HASH) && read.spec().isCheckable(read.command())
				&& (this.reads.size() < MOST_READS || this.reads.containsKey(read.command()))) {
			if (isWorthRepeating(reply)) {
				this.reads.put(read.command(), reply);
			}
			else {
				this.reads.remove(read.command());
			}
		}
	}

	/** It is a stored value, not a number about one, and small. */
	private static boolean isWorthRepeating(Reply reply) {
		long size = 0;
		for (Reply leaf : reply.leaves()) {
			if (leaf instanceof Reply.Bulk bulk) {
				size += 1 + bulk.value().length();
			}
			else if (!leaf.isNil()) {
				return false;
			}
		}
		return size <= MOST_BYTES;
	}

	/** The reads of what the writes replace, as advisory conditions. */
	List<Condition> replacedBy(List<Write> writes) {
		if (this.reads.isEmpty()) {
			return List.of();
		}
		Map<Bytes, List<Write>> replacing = writes.stream()
			.filter((write) -> write.undo() == Undo.KEY || write.undo() == Undo.FIELDS)
			.collect(Collectors.groupingBy(Write::key));
		List<Condition> conditions = new ArrayList<>(0);
		this.reads.forEach((read, reply) -> {
			Lookup lookup = CommandTable.spec(read).lookup(read);
			Lock guard = lookup.guards().get(0);
			if (lookup.guards().size() == 1 && replacing.getOrDefault(guard.key(), List.of())
				.stream()
				.anyMatch(
						(write) -> write.undo() == Undo.KEY || !Collections.disjoint(write.pieces(), guard.pieces()))) {
				conditions.add(Condition.of(read, Objects.requireNonNull(lookup.test()), reply, guard)
					.as(Condition.Role.ADVISORY));
			}
		});
		return conditions;
	}

}
