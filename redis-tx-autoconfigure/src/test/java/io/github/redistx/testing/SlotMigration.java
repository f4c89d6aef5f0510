package io.github.redistx.testing;

import java.util.List;
import java.util.stream.Stream;

/**
 * A Cluster slot on its way from one primary to another, moved in steps so that a test
 * can act between them. Until {@link #finish()}, the source answers ASK for a key it does
 * not hold, and a command on moved and unmoved keys gets TRYAGAIN or ASK. After it, the
 * source answers MOVED.
 */
public final class SlotMigration {

	private final RedisCluster cluster;

	private final int slot;

	private final RedisServer source;

	private final RedisServer target;

	private SlotMigration(RedisCluster cluster, int slot, RedisServer source, RedisServer target) {
		this.cluster = cluster;
		this.slot = slot;
		this.source = source;
		this.target = target;
	}

	static SlotMigration begin(RedisCluster cluster, int slot, RedisServer source, RedisServer target) {
		target.admin().clusterSetSlotImporting(slot, RedisCluster.idOf(source));
		source.admin().clusterSetSlotMigrating(slot, RedisCluster.idOf(target));
		return new SlotMigration(cluster, slot, source, target);
	}

	public RedisServer source() {
		return this.source;
	}

	public RedisServer target() {
		return this.target;
	}

	public void moveKey(String key) {
		this.source.call(migrate(List.of(key)));
	}

	public void moveRemainingKeys() {
		for (List<?> keys = someRemainingKeys(); !keys.isEmpty(); keys = someRemainingKeys()) {
			this.source.callBinary(migrate(keys));
		}
	}

	/**
	 * Moves the remaining keys, hands over the slot, and waits until every node knows.
	 */
	public void finish() {
		moveRemainingKeys();
		String targetId = RedisCluster.idOf(this.target);
		this.target.admin().clusterSetSlotNode(this.slot, targetId);
		this.source.admin().clusterSetSlotNode(this.slot, targetId);
		this.cluster.awaitAgreement();
	}

	private List<?> someRemainingKeys() {
		return (List<?>) this.source.callBinary("CLUSTER", "GETKEYSINSLOT", String.valueOf(this.slot), "100");
	}

	private String[] migrate(List<?> keys) {
		Stream<String> command = Stream.of("MIGRATE", this.target.host(), String.valueOf(this.target.port()), "", "0",
				String.valueOf(Polling.PATIENCE.toMillis()), "KEYS");
		return Stream.concat(command, keys.stream().map(String.class::cast)).toArray(String[]::new);
	}

}
