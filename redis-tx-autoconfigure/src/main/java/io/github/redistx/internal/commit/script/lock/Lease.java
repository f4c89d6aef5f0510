package io.github.redistx.internal.commit.script.lock;

import java.util.List;

import io.github.redistx.internal.model.Reply;

/**
 * Another transaction's lease in one slot, as {@code lock-table.lua} describes it.
 *
 * @param owner the transaction
 * @param slot the slot
 * @param log the name of the log that decides on its writes, or empty
 * @param expires when it expires, by the clock of Redis
 * @param lapsed whether it has
 */
public record Lease(String owner, int slot, String log, long expires, boolean lapsed) {

	static Lease of(int slot, Reply described) {
		List<Reply> items = described.items();
		return new Lease(items.get(0).asText(), slot, items.get(1).asText(), items.get(2).asLong(),
				items.get(3).asLong() == 1);
	}

}
