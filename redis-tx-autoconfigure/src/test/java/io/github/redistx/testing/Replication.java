package io.github.redistx.testing;

/**
 * What a server says about its own place in replication.
 */
final class Replication {

	private Replication() {
	}

	static boolean isPrimary(RedisServer server) {
		return server.info("role").equals("master");
	}

	static boolean follows(RedisServer follower, RedisServer leader) {
		return follower.info("master_port").equals(String.valueOf(leader.port()));
	}

	/**
	 * Waits until the replica has had data from its primary beyond the first copy. Before
	 * that it may not be promoted.
	 */
	static void awaitLink(RedisServer replica) {
		Polling.until(replica + " is linked to its primary", () -> replica.info("master_link_status").equals("up")
				&& !replica.info("slave_repl_offset").equals("0"));
	}

}
