package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisSentinel;
import io.github.redistx.testing.RedisServer;
import io.lettuce.core.ReadFrom;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import static io.github.redistx.internal.transport.Calls.LONG_WINDOW;
import static io.github.redistx.internal.transport.Calls.SHORT_WINDOW;
import static io.github.redistx.internal.transport.Calls.bulk;
import static io.github.redistx.internal.transport.Calls.inBackground;
import static io.github.redistx.internal.transport.Calls.keyless;
import static io.github.redistx.internal.transport.Calls.noAnswer;
import static io.github.redistx.internal.transport.Calls.onKey;
import static io.github.redistx.internal.transport.Calls.request;
import static io.github.redistx.internal.transport.Calls.until;
import static org.assertj.core.api.Assertions.assertThat;

@Tag("slow")
class FailoverTests {

	/** Sentinels vote again after a tie, and rest for 30 seconds after a stall. */
	private static final Duration ELECTION_WINDOW = Duration.ofMinutes(2);

	@Test
	void aClusterCallOutlivesItsPrimary() {
		try (RedisCluster cluster = RedisCluster.startWithReplicas("--repl-diskless-sync-delay", "0");
				Transports transports = new Transports()) {
			Transport transport = transports
				.over(cluster.connectionFactory((client) -> client.readFrom(ReadFrom.REPLICA)), LONG_WINDOW);
			Transport hasty = transports.connected(cluster.connectionFactory(), SHORT_WINDOW);
			transport.ask(onKey("SET", "key", 1));
			RedisServer promoted = cluster.failOver(cluster.ownerOf("key"));
			assertThat(transport.ask(List.of(onKey("INCR", "key"))))
				.isEqualTo(new Answers(List.of(Reply.of(2)), false));
			assertThat(transport.ask(keyless("DBSIZE"))).isEqualTo(Reply.of(1));
			RedisServer heir = cluster.replicaOf(promoted);
			until(() -> heir.info("master_link_status").equals("up"));
			promoted.call("SET", "key", "3");
			promoted.call("WAIT", "1", "0");
			heir.admin().configSet("cluster-replica-no-failover", "yes");
			promoted.kill();
			assertThat(noAnswer(() -> hasty.ask(onKey("GET", "key"))).mayHaveRun()).isFalse();
			heir.admin().configSet("cluster-replica-no-failover", "no");
			assertThat(transport.ask(onKey("INCR", "key"))).isEqualTo(Reply.of(4));
			assertThat(heir.admin().get("key")).isEqualTo("4");
			assertThat(
					transport.sendAlone(RedisCluster.slotOf("key"), List.of(Command.of("INCR", "key")), Duration.ZERO))
				.containsExactly(Reply.of(5));
		}
	}

	@Test
	void aSentinelCallOutlivesItsPrimary() {
		try (RedisSentinel group = RedisSentinel.start("--repl-diskless-sync-delay", "0");
				Transports transports = new Transports()) {
			Transport transport = transports
				.over(group.connectionFactory((client) -> client.readFrom(ReadFrom.REPLICA)), ELECTION_WINDOW);
			assertThat(transport.ask(request("ROLE")).item(0)).isEqualTo(bulk("master"));
			transport.sendAlone(0, List.of(Command.of("SET", "key", 1), Command.of("WAIT", 1, 0)), LONG_WINDOW);
			RedisServer heir = group.replica();
			group.primary().kill();
			CompletableFuture<Link> link = inBackground(() -> transport.open(0));
			assertThat(transport.ask(request("INCR", "key"))).isEqualTo(Reply.of(2));
			assertThat(transport.sendAlone(0, List.of(Command.of("INCR", "key")), Duration.ZERO))
				.containsExactly(Reply.of(3));
			assertThat(link.join().exchange(List.of(Command.of("INCR", "key")))).containsExactly(Reply.of(4));
			assertThat(heir.admin().get("key")).isEqualTo("4");
		}
	}

}
