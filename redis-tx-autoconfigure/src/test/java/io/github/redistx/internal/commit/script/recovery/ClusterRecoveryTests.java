package io.github.redistx.internal.commit.script.recovery;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.TestApplication;
import io.github.redistx.internal.commit.Detour;
import io.github.redistx.internal.commit.Orders;
import io.github.redistx.testing.ChildJvm;
import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.jdbc.core.JdbcTemplate;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

/** A process is killed in the middle of a commit that spans the nodes of a Cluster. */
@Tag("slow")
class ClusterRecoveryTests {

	private final RedisCluster cluster = RedisCluster.shared();

	private final List<String> keys = this.cluster.primaries()
		.stream()
		.map((node) -> this.cluster.keyOn(node, "key"))
		.sorted(Comparator.comparing(RedisCluster::slotOf))
		.toList();

	private final TestApplication survivor = new TestApplication(this.cluster.connectionFactory(),
			ClusterRecoveryTests::configure);

	@BeforeEach
	void emptyCluster() {
		this.cluster.flush();
	}

	@AfterEach
	void close() {
		this.survivor.close();
		this.survivor.factory.destroy();
	}

	@ParameterizedTest
	@ValueSource(booleans = { false, true })
	void afterTheDecisionAnotherProcessAppliesTheRestOnce(boolean withSql) {
		Database database = Databases.h2Server();
		new JdbcTemplate(database.dataSource()).execute("create table orders (id int)");
		killAt(this.keys.get(1), ":applied", withSql ? database : null);
		assertThat(lengths()).containsExactly(1L, 0L, 0L);
		Orders orders = new Orders(this.survivor, database);
		this.survivor.manager.start();

		assertThat(orders.count()).isEqualTo(withSql ? 1 : 0);
		eventually().untilAsserted(() -> assertThat(this.survivor.redis.keys("redis-tx:*"))
			.noneMatch((key) -> key.contains("decisions") || key.contains("applied")));
		assertThat(lengths()).containsExactly(1L, 1L, 1L);
	}

	@Test
	void beforeTheDecisionNothingIsWrittenAndTheLocksLapse() {
		killAt("", "decisions:decided\r\n$", null);
		this.survivor.commit(() -> this.survivor.transactions.lock(this.keys));
		assertThat(lengths()).containsExactly(0L, 0L, 0L);
	}

	/** Kills the child when it sends a text to the node of a key, which never gets it. */
	private void killAt(String key, String text, Database database) {
		RedisServer node = this.cluster.ownerOf(key);
		try (TcpProxy proxy = TcpProxy.to(node)) {
			List<String> arguments = new ArrayList<>(
					List.of(String.valueOf(node.port()), String.valueOf(proxy.port()), String.join(",", this.keys)));
			if (database != null) {
				arguments.addAll(List.of(database.url(), database.user(), database.password()));
			}
			try (ChildJvm child = ChildJvm.start(Victim.class, arguments.toArray(String[]::new))) {
				child.awaitLine("ready");
				Fault fault = proxy.onRequestContaining(text).stall(Moment.BEFORE_REQUEST);
				child.send("commit");
				fault.await();
			}
		}
	}

	private static void configure(RedisTransactionSettings settings) {

		settings.getJdbc().setInitializeSchema(RedisTransactionSettings.InitializeSchema.ALWAYS);
	}

	private List<Long> lengths() {
		return this.keys.stream().map(this.survivor.redis.opsForList()::size).toList();
	}

	/** Pushes to each key, and reaches one node through a proxy. */
	static final class Victim {

		public static void main(String[] args) throws IOException {
			LettuceConnectionFactory factory = new Detour(Integer.parseInt(args[0]), Integer.parseInt(args[1])).factory;
			TestApplication app = new TestApplication(factory, (settings) -> {
				configure(settings);
				settings.setLease(Duration.ofSeconds(2));
			});
			Consumer<Runnable> transaction = (args.length > 3)
					? new Orders(app, new Database(args[3], args[4], args[5]))::place : app::commit;
			app.manager.start();
			System.out.println("ready");
			System.in.read();
			transaction.accept(
					() -> Stream.of(args[2].split(",")).forEach((key) -> app.redis.opsForList().rightPush(key, "x")));
		}

	}

}
