package io.github.redistx.history;

/** The stores that a run uses. */
enum Layout {

	STANDALONE_WITH_SQL(2), CLUSTER(1), CLUSTER_WITH_SQL(1);

	/** Its part of a soak test. A transaction on a Cluster takes twice the time. */
	final int weight;

	Layout(int weight) {
		this.weight = weight;
	}

	boolean isCluster() {
		return this != STANDALONE_WITH_SQL;
	}

	boolean hasSql() {
		return this != CLUSTER;
	}

}
