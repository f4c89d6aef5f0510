package io.github.redistx.history;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

import io.github.redistx.testing.Database;
import io.github.redistx.testing.Polling;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;

import org.springframework.jdbc.core.JdbcTemplate;

/**
 * The servers of a run, as read without the library and past any proxy.
 *
 * @param nodes one server, or the primaries of a Cluster
 * @param database the database, or null
 */
record Stores(List<RedisServer> nodes, Database database) {

	void createRows() {
		if (this.database != null) {
			new Rows(this.database.dataSource()).create();
		}
	}

	void awaitDelivery() {
		Polling.patiently().alias("recovery has delivered all records").until(() -> records("DECIDED"), List::isEmpty);
	}

	History historyOf(List<Transaction> transactions) {
		Map<String, long[]> lists = new HashMap<>();
		for (RedisServer node : this.nodes) {
			node.admin()
				.keys(Lists.KEYS)
				.forEach((key) -> lists.put(key, Lists.parse(node.admin().lrange(key, 0, -1))));
		}
		List<Long> lastWriters = (this.database != null) ? new Rows(this.database.dataSource()).lastWriters()
				: List.of();
		Set<Long> parked = records("PARKED").stream()
			.flatMap(Lists::valuesIn)
			.map(Transaction::writerOf)
			.collect(Collectors.toSet());
		return new History(transactions, lists, lastWriters, parked,
				(this.nodes.size() > 1) ? RedisCluster::slotOf : (list) -> 0);
	}

	/** The content of the decision records in a state, from the table and from Redis. */
	private List<String> records(String state) {
		List<String> records = new ArrayList<>();
		if (this.database != null) {
			records.addAll(new JdbcTemplate(this.database.dataSource()).query(
					"select content from redis_tx_decision where state = ?",
					(row, index) -> new String(row.getBytes(1), StandardCharsets.ISO_8859_1), state));
		}
		for (RedisServer node : this.nodes) {
			node.admin()
				.keys("redis-tx:*decisions:" + state.toLowerCase(Locale.ROOT))
				.forEach((key) -> records.addAll(node.admin().hvals(key)));
		}
		return records;
	}

}
