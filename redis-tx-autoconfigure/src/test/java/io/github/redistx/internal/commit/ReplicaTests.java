package io.github.redistx.internal.commit;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

import io.github.redistx.CommitMode;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.ConnectionFactories;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import io.lettuce.core.ReadFrom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.connection.RedisStaticMasterReplicaConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.transaction.HeuristicCompletionException;

import static io.github.redistx.internal.commit.Eventually.eventually;
import static io.github.redistx.internal.commit.Eventually.inBackground;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** A primary whose replica can be cut off, and commits that wait for that replica. */
class ReplicaTests {

	private final RedisServer primary = RedisServer.start("--repl-diskless-sync", "no", "--hz", "100");

	private final RedisServer replica = RedisServer.start("--repl-diskless-sync", "no", "--hz", "100");

	private final TcpProxy replication = TcpProxy.to(this.primary);

	private final ConnectionFactories factories = new ConnectionFactories();

	@BeforeEach
	void linkServers() {
		follow(this.replica, this.replication.port(), this.primary);
	}

	@AfterEach
	void close() {
		this.factories.close();
		this.replication.close();
		this.replica.close();
		this.primary.close();
	}

	@ParameterizedTest
	@EnumSource
	void aCommitWaitsForItsReplicaWithoutStallingOthers(CommitMode mode) {
		try (TestApplication app = application(this.primary.connectionFactory(), mode, Duration.ofMinutes(1))) {
			Orders orders = new Orders(app);
			Fault lag = this.replication.onRequest(1).stall(Moment.BEFORE_REQUEST);
			this.primary.admin().publish("wakes", "the replica");
			this.primary.admin().waitForReplication(2, 1);
			lag.await();
			Runnable count = () -> app.redis.opsForValue().increment("count");
			CompletableFuture<Void> alone = inBackground(() -> app.commit(count));
			eventually().until(() -> "1".equals(this.primary.admin().get("count")));
			CompletableFuture<Void> withSql = inBackground(() -> orders.place(count));
			eventually().until(() -> "2".equals(this.primary.admin().get("count")));
			assertThat(List.of(alone, withSql)).noneMatch(CompletableFuture::isDone);
			lag.release();
			alone.join();
			withSql.join();
			assertThat(this.replica.admin().get("count")).isEqualTo("2");
		}
	}

	@ParameterizedTest
	@EnumSource
	void aCommitSaysWhenItFallsShort(CommitMode mode) {
		cutOffReplica();
		try (TestApplication app = application(this.primary.connectionFactory(), mode, Duration.ofMillis(100))) {
			Orders orders = new Orders(app);
			for (Consumer<Runnable> transaction : List.<Consumer<Runnable>>of(app::commit, orders::place)) {
				assertThatExceptionOfType(HeuristicCompletionException.class)
					.isThrownBy(() -> transaction.accept(() -> app.redis.opsForValue().increment("count")))
					.withMessageContaining("only 0 of 1 replicas")
					.returns(HeuristicCompletionException.STATE_COMMITTED,
							HeuristicCompletionException::getOutcomeState);
			}
			assertThat(this.primary.admin().get("count")).isEqualTo("2");
			assertThat(orders.count()).isEqualTo(1);
		}
	}

	@Tag("slow")
	@ParameterizedTest
	@CsvSource({ "SCRIPT, false", "SCRIPT, true", "EXEC, false" })
	void aNewPrimaryCannotConfirmACommitThatItLacks(CommitMode mode, boolean withSql) {
		try (TcpProxy proxy = TcpProxy.to(this.primary); RedisServer third = RedisServer.start()) {
			RedisStaticMasterReplicaConfiguration servers = new RedisStaticMasterReplicaConfiguration(proxy.host(),
					proxy.port());
			servers.addNode(this.replica.host(), this.replica.port());
			follow(third, this.replica.port(), this.primary);
			LettuceConnectionFactory factory = this.factories.start(servers, LettuceClientConfiguration.builder());
			try (TestApplication app = application(factory, mode, Duration.ofSeconds(30))) {
				Consumer<Runnable> transaction = withSql ? new Orders(app)::place : app::commit;
				cutOffReplica();
				// Exec mode changes its connection only for a later block, such as a
				// message.
				Fault failover = proxy.onRequestContaining((mode == CommitMode.SCRIPT) ? "$4\r\nWAIT" : "PUBLISH")
					.run(() -> {
						this.replica.admin().replicaofNoOne();
						proxy.refuseConnections();
						proxy.cutConnections();
					});
				assertThatExceptionOfType(HeuristicCompletionException.class)
					.isThrownBy(() -> transaction.accept(() -> {
						app.redis.opsForValue().set("key", "value");
						app.redis.convertAndSend("news", "set");
					}))
					.withMessageContaining("the primary shows no trace of it");
				failover.await();
				if (withSql) {
					// Recovery looks at once when it starts.
					app.manager.stop();
					app.manager.start();
					eventually().until(() -> "value".equals(this.replica.admin().get("key")));
				}
			}
		}
	}

	@ParameterizedTest
	@EnumSource
	void aTransactionReadsThePrimaryWhereReplicasArePreferred(CommitMode mode) {
		cutOffReplica();
		this.primary.admin().set("count", "5");
		RedisStaticMasterReplicaConfiguration servers = new RedisStaticMasterReplicaConfiguration(this.replica.host(),
				this.replica.port());
		servers.addNode(this.primary.host(), this.primary.port());
		LettuceConnectionFactory factory = this.factories.start(servers,
				(client) -> client.readFrom(ReadFrom.REPLICA_PREFERRED));
		try (TestApplication app = new TestApplication(factory, mode)) {
			assertThat(app.redis.opsForValue().get("count")).isNull();
			app.commit(() -> {
				assertThat(app.redis.opsForValue().get("count")).isEqualTo("5");
				assertThat(app.redis.opsForValue().increment("count")).isEqualTo(6);
			});
		}
		assertThat(this.primary.admin().get("count")).isEqualTo("6");
	}

	@ParameterizedTest
	@EnumSource
	void readsLeaveAPrimaryThatIsDemotedButKeepsItsClients(CommitMode mode) {
		RedisStaticMasterReplicaConfiguration servers = new RedisStaticMasterReplicaConfiguration(this.primary.host(),
				this.primary.port());
		servers.addNode(this.replica.host(), this.replica.port());
		LettuceConnectionFactory factory = this.factories.start(servers, (client) -> {
		});
		try (TestApplication app = new TestApplication(factory, mode)) {
			app.commit(() -> app.redis.opsForValue().increment("count"));
			// A replica that has the lock but not the commit would keep it for a lease.
			eventually().until(() -> "1".equals(this.replica.admin().get("count")));
			cutOffReplica();
			this.replica.admin().replicaofNoOne();
			this.primary.admin().replicaof(this.replication.host(), this.replication.port());

			app.commit(() -> app.redis.opsForValue().set("count", "5"));

			assertThat(app.commitAndGet(() -> app.redis.opsForValue().get("count"))).isEqualTo("5");
		}
	}

	private void cutOffReplica() {
		this.replication.refuseConnections();
		this.replication.cutConnections();
		eventually().until(() -> this.primary.info("connected_slaves").equals("0"));
	}

	private static void follow(RedisServer follower, int port, RedisServer source) {
		follower.admin().replicaof(follower.host(), port);
		source.admin().set("linked", "yes");
		eventually().ignoreExceptions().until(() -> follower.admin().exists("linked") == 1);
	}

	private static TestApplication application(LettuceConnectionFactory factory, CommitMode mode, Duration patience) {
		return new TestApplication(factory, (settings) -> {
			settings.setCommitMode(mode);
			settings.setReplicas(1);
			settings.setResolveTimeout(patience);
			// No round of recovery may finish a commit before its owner does.
			settings.setLease(Duration.ofMinutes(15));
		});
	}

}
