package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.testing.ConnectionFactories;
import io.github.redistx.testing.RedisCluster;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.SlotMigration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.connection.RedisClusterConfiguration;
import org.springframework.data.redis.connection.lettuce.LettuceClientConfiguration;

import static io.github.redistx.internal.transport.Calls.LONG_WINDOW;
import static io.github.redistx.internal.transport.Calls.SHORT_WINDOW;
import static io.github.redistx.internal.transport.Calls.bulk;
import static io.github.redistx.internal.transport.Calls.error;
import static io.github.redistx.internal.transport.Calls.inBackground;
import static io.github.redistx.internal.transport.Calls.keyless;
import static io.github.redistx.internal.transport.Calls.newScript;
import static io.github.redistx.internal.transport.Calls.noAnswer;
import static io.github.redistx.internal.transport.Calls.onKey;
import static io.github.redistx.internal.transport.Calls.until;
import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class ClusterTransportTests {

	private static final String READ_BOTH = "return redis.call('MGET', KEYS[1], KEYS[2])";

	private final RedisCluster cluster = RedisCluster.shared();

	private final Transports transports = new Transports();

	private final Transport transport = this.transports.connected(this.cluster.connectionFactory(), LONG_WINDOW);

	private SlotMigration migration;

	@BeforeEach
	void flush() {
		this.cluster.flush();
	}

	@AfterEach
	void close() {
		if (this.migration != null) {
			this.migration.finish();
		}
		this.transports.close();
	}

	private void finishMigration() {
		this.migration.finish();
		this.migration = null;
	}

	@Test
	void eachRequestReachesItsPrimaryAndRepliesKeepTheirOrder() {
		List<Request> requests = IntStream.range(0, 100).mapToObj((i) -> onKey("INCRBY", "key" + i, i)).toList();
		assertThat(this.transport.ask(requests).replies()).map(Reply::asLong)
			.isEqualTo(LongStream.range(0, 100).boxed().toList());
		assertThat(this.transport.slotOf(Bytes.of("{key1}x"))).isEqualTo(RedisCluster.slotOf("key1"));
		assertThat(this.transport.primaries())
			.map((slot) -> this.transport.ask(Request.of(slot, Command.of("CLUSTER", "MYID"))))
			.hasSize(3)
			.doesNotHaveDuplicates();
	}

	@Test
	void anUnknownScriptRepeatsOnlyTheLaterRequestsOfItsSlot() {
		Answers answers = this.transport.ask(List.of(newScript("return redis.call('SET', KEYS[1], 'locked')", "a"),
				onKey("INCR", "b"), onKey("GET", "a")));
		assertThat(answers).isEqualTo(new Answers(List.of(Reply.ok(), Reply.of(1), bulk("locked")), false));
	}

	@Test
	void keylessReadsCoverAllPrimaries() {
		assertThat(this.transport.ask(keyless("RANDOMKEY"))).isEqualTo(Reply.None.NIL);
		for (RedisServer primary : this.cluster.primaries()) {
			String key = this.cluster.keyOn(primary, "only");
			primary.admin().set(key, "1");
			assertThat(this.transport.ask(keyless("RANDOMKEY"))).isEqualTo(bulk(key));
			primary.admin().del(key);
		}
		List<String> keys = IntStream.range(0, 200).mapToObj((i) -> "key" + i).toList();
		this.transport.ask(keys.stream().map((key) -> onKey("SET", key, 1)).toList());
		List<Reply> replies = this.transport
			.ask(List.of(keyless("DBSIZE"), keyless("ECHO", "hi"), keyless("KEYS", "*"), keyless("KEYS")))
			.replies();
		assertThat(replies).startsWith(Reply.of(200), bulk("hi"));
		assertThat(replies.get(2).items()).map(Reply::asText).containsExactlyInAnyOrderElementsOf(keys);
		assertThat(error(replies.get(3))).contains("wrong number of arguments");

	}

	@Test
	void scanWalksAllPrimariesWithAnUnsignedCursor() {
		List<String> keys = IntStream.range(0, 200).mapToObj((i) -> "key" + i).toList();
		this.transport.ask(keys.stream().map((key) -> onKey("SET", key, 1)).toList());
		Set<String> seen = new HashSet<>();
		long cursor = 0;
		do {
			Reply page = this.transport.ask(keyless("SCAN", Long.toUnsignedString(cursor), "COUNT", 7));
			page.item(1).items().forEach((key) -> seen.add(key.asText()));
			cursor = Long.parseUnsignedLong(page.item(0).asText());
		}
		while (cursor != 0);
		assertThat(seen).containsExactlyInAnyOrderElementsOf(keys);
		assertThat(error(this.transport.ask(keyless("SCAN", "start")))).isEqualTo("ERR invalid cursor");
	}

	@Test
	void aRejectedUserIsNamedWithoutThePassword() {
		RedisClusterConfiguration configuration = new RedisClusterConfiguration(
				List.of(this.cluster.nodes().get(0).address()));
		configuration.setUsername("nobody");
		configuration.setPassword("wrong-secret");
		Transport rejected = this.transports
			.over(new ConnectionFactories().start(configuration, LettuceClientConfiguration.builder()), Duration.ZERO);
		assertThat(noAnswer(() -> rejected.ask(onKey("GET", "key")))).hasMessageContaining("WRONGPASS")
			.hasMessageNotContaining("wrong-secret");
	}

	@Test
	void aMovedSlotIsFollowed() {
		Transport other = this.transports.connected(this.cluster.connectionFactory(), Duration.ZERO);
		this.transport.ask(onKey("SET", "moved", 5));
		this.migration = this.cluster.beginMigration("moved");
		finishMigration();
		assertThat(this.transport.ask(List.of(onKey("INCR", "moved"), onKey("GET", "moved"))))
			.isEqualTo(new Answers(List.of(Reply.of(6), bulk("6")), false));
		assertThat(other.sendAlone(RedisCluster.slotOf("moved"),
				List.of(Command.of("INCR", "moved"), Command.of("WAIT", 0, 1)), Duration.ZERO))
			.containsExactly(Reply.of(7), Reply.of(0));
		assertThat(this.cluster.ownerOf("moved").info("cmdstat_wait")).isNotEmpty();
	}

	@Test
	void aHalfMovedSlotIsServedByBothNodesInOrder() {
		this.transport.ask(List.of(onKey("SET", "{half}gone", "a"), onKey("SET", "{half}here", "b")));
		this.migration = this.cluster.beginMigration("half");
		this.migration.moveKey("{half}gone");
		Request time = Request.of(RedisCluster.slotOf("half"), Command.of("TIME"));
		List<Reply> replies = this.transport
			.ask(List.of(newScript("return {redis.call('GET', KEYS[1]), redis.call('TIME')}", "{half}gone"), time,
					onKey("GET", "{half}here"), onKey("GET", "{half}gone"), onKey("GET", "{half}none")))
			.replies();
		assertThat(replies.get(0).item(0)).isEqualTo(bulk("a"));
		assertThat(micros(replies.get(1))).isGreaterThan(micros(replies.get(0).item(1)));
		assertThat(replies).endsWith(bulk("b"), bulk("a"), Reply.None.NIL);
		assertThat(
				this.transport.sendAlone(time.slot(), List.of(Command.of("APPEND", "{half}here", "x")), Duration.ZERO))
			.containsExactly(Reply.of(2));
		assertThat(
				this.transport.sendAlone(time.slot(), List.of(Command.of("APPEND", "{half}gone", "x")), Duration.ZERO))
			.containsExactly(Reply.of(2));
	}

	private static long micros(Reply time) {
		return time.item(0).asLong() * 1_000_000 + time.item(1).asLong();
	}

	@Test
	void askingStaysWithItsCommandAmongThreads() {
		this.migration = this.cluster.beginMigration("busy");
		this.migration.target().admin().configResetstat();
		String neighbour = this.cluster.keyOn(this.migration.target(), "neighbour");
		List<CompletableFuture<Boolean>> threads = IntStream.range(0, 6)
			.mapToObj((thread) -> inBackground(() -> IntStream.range(0, 300)
				.allMatch((i) -> this.transport.ask(onKey("GET", (thread % 2 == 0) ? "busy" : neighbour)).isNil())))
			.toList();
		assertThat(threads).allMatch(CompletableFuture::join);
		assertThat(this.migration.target().info("errorstat_MOVED")).isEmpty();
	}

	@Test
	void aScriptOnMovedAndUnmovedKeysWaitsForTheEndOfTheMigration() {
		this.transport.ask(onKey("SET", "{wait}here", "a"));
		this.migration = this.cluster.beginMigration("wait");
		List<RedisServer> both = List.of(this.migration.source(), this.migration.target());
		both.forEach((node) -> node.admin().configResetstat());
		CompletableFuture<Answers> call = inBackground(
				() -> this.transport.ask(List.of(newScript(READ_BOTH, "{wait}here", "{wait}never"))));
		until(() -> both.stream().anyMatch((node) -> node.info("errorstat_TRYAGAIN").matches("count=([3-9]|\\d\\d+)")));
		finishMigration();
		assertThat(call.join()).isEqualTo(new Answers(List.of(Reply.array(bulk("a"), Reply.None.NIL)), false));
	}

	@Test
	void aMigrationThatOutlastsTheWindowIsReportedAsAReply() {
		Transport hasty = this.transports.connected(this.cluster.connectionFactory(), SHORT_WINDOW);
		hasty.ask(onKey("SET", "{stuck}here", "a"));
		this.migration = this.cluster.beginMigration("stuck");
		Answers answers = hasty
			.ask(List.of(newScript(READ_BOTH, "{stuck}here", "{stuck}never"), onKey("INCR", "free")));
		assertThat(error(answers.replies().get(0))).startsWith("TRYAGAIN");
		assertThat(answers.replies().get(1)).isEqualTo(Reply.of(1));
		assertThat(answers.inDoubt()).isFalse();
	}

}
