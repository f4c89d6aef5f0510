package io.github.redistx.history;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToIntFunction;

/**
 * The transactions of a run, and what the stores held once all of them were delivered.
 *
 * @param transactions in any order
 * @param lists the content of each list that exists
 * @param lastWriters of each SQL row that has been updated
 * @param parked the transactions whose records are parked
 * @param slots gives the slot of a list, which is the same for all outside a Cluster
 */
record History(List<Transaction> transactions, Map<String, long[]> lists, List<Long> lastWriters, Set<Long> parked,
		ToIntFunction<String> slots) {
}
