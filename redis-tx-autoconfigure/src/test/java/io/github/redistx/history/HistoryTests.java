package io.github.redistx.history;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

import io.github.redistx.history.Worker.Assignment;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import org.springframework.transaction.annotation.Isolation;

import static org.assertj.core.api.Assertions.assertThat;

/** Two processes run a short, seeded {@link Workload} without faults. */
class HistoryTests {

	private static final long SEED = 1;

	/** No pause outlasts it. */
	private static final Duration LEASE = Duration.ofSeconds(30);

	@TempDir(cleanup = CleanupMode.ON_SUCCESS)
	private Path logs;

	@Test
	void listsInSeveralSlotsAgreeWithEachOtherAndWithSql() {
		assertNoAnomalies(Layout.CLUSTER_WITH_SQL, Isolation.READ_COMMITTED, 1_200);
	}

	@Tag("slow")
	@ParameterizedTest
	@CsvSource({ "STANDALONE_WITH_SQL, READ_COMMITTED", "STANDALONE_WITH_SQL, SERIALIZABLE", "CLUSTER, READ_COMMITTED",
			"CLUSTER, SERIALIZABLE", "CLUSTER_WITH_SQL, SERIALIZABLE" })
	void aHistoryHasNothingThatItsIsolationLevelForbids(Layout layout, Isolation isolation) {
		assertNoAnomalies(layout, isolation, 2_500);
	}

	private void assertNoAnomalies(Layout layout, Isolation isolation, int commits) {
		List<RedisServer> nodes = layout.isCluster() ? RedisCluster.shared().primaries()
				: List.of(RedisServer.shared());
		nodes.forEach(RedisServer::flush);
		Stores stores = new Stores(nodes, layout.hasSql() ? Databases.h2Server() : null);
		stores.createRows();
		Map<Integer, Integer> ports = nodes.stream().collect(Collectors.toMap(RedisServer::port, RedisServer::port));
		try (Workers workers = new Workers(this.logs,
				(number, log) -> new Assignment(number, SEED, isolation, LEASE, log, ports, stores.database()))) {
			workers.start();
			workers.awaitMoreCommits(commits);
			History history = workers.finish(stores);
			Verdict verdict = Verdict.on(history, isolation);
			assertThat(verdict.anomalies().size()).as("%sThe logs are in %s", verdict.summary(), this.logs).isZero();
			assertThat(verdict.committed()).isGreaterThanOrEqualTo(commits);
			assertThat(verdict.rolledBack()).isPositive();
			assertThat(verdict.unknown()).isZero();
			assertThat(verdict.parked()).isZero();
			assertThat(history.lastWriters()).hasSize(layout.hasSql() ? Rows.COUNT : 0);
		}
	}

}
