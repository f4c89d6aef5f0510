package io.github.redistx.internal.transport;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.testing.RedisServer;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.protocol.ProtocolVersion;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

import static io.github.redistx.internal.transport.Calls.bulk;
import static io.github.redistx.internal.transport.Calls.error;
import static io.github.redistx.internal.transport.Calls.request;
import static org.assertj.core.api.Assertions.assertThat;

/** What Redis sends is what the caller gets, in both protocols. */
class ReplyTests {

	private final RedisServer redis = RedisServer.shared();

	private LettuceConnectionFactory factory;

	private Transport transport;

	private void connect(ProtocolVersion protocol) {
		this.redis.flush();
		this.factory = this.redis.connectionFactory(
				(client) -> client.clientOptions(ClientOptions.builder().protocolVersion(protocol).build()));
		this.transport = new Transport(this.factory, Calls.SHORT_WINDOW);
	}

	@AfterEach
	void disconnect() {
		this.transport.close();
		this.factory.destroy();
	}

	private Reply ask(String name, Object... args) {
		return this.transport.ask(request(name, args));
	}

	@ParameterizedTest
	@EnumSource
	void aStatusDiffersFromAStringWithTheSameText(ProtocolVersion protocol) {
		connect(protocol);
		for (String text : List.of("OK", "QUEUED", "+", "", "a\r\n+b")) {
			assertThat(ask("SET", "key", text)).isEqualTo(Reply.ok());
			assertThat(ask("GET", "key")).isEqualTo(bulk(text));
		}
		assertThat(ask("TYPE", "key")).isEqualTo(new Reply.Status("string"));
	}

	@ParameterizedTest
	@EnumSource
	void nilsAndEmptyAndNestedArraysKeepTheirShape(ProtocolVersion protocol) {
		connect(protocol);
		Reply empty = Reply.array();
		assertThat(ask("GET", "none")).isEqualTo(Reply.None.NIL);
		assertThat(ask("LRANGE", "none", 0, -1)).isEqualTo(empty);
		assertThat(ask("GEOPOS", "none", "a", "b")).isEqualTo(Reply.array(Reply.None.NIL, Reply.None.NIL));
		assertThat(ask("EVAL", "return {{}, {{-1}, false}, {ok='QUEUED'}, {{{}}}, 'x'}", 0))
			.isEqualTo(Reply.array(empty, Reply.array(Reply.array(Reply.of(-1)), Reply.None.NIL),
					new Reply.Status("QUEUED"), Reply.array(Reply.array(empty)), bulk("x")));
		assertThat(ask("INCRBY", "least", Long.MIN_VALUE + 1)).isEqualTo(Reply.of(Long.MIN_VALUE + 1));
	}

	@Test
	void resp3HasMapsSetsDoublesAndBooleans() {
		connect(ProtocolVersion.RESP3);
		ask("HSET", "hash", "field", "value");
		ask("SADD", "set", "member");
		ask("ZADD", "scores", "1.5", "a", "-inf", "b");
		assertThat(ask("HGETALL", "hash")).isEqualTo(new Reply.Array(List.of(bulk("field"), bulk("value")), true));
		assertThat(ask("HGETALL", "none")).isEqualTo(new Reply.Array(List.of(), true));
		assertThat(ask("SMEMBERS", "set")).isEqualTo(Reply.array(bulk("member")));
		assertThat(ask("ZMSCORE", "scores", "a", "b"))
			.isEqualTo(Reply.array(new Reply.Real(1.5), new Reply.Real(Double.NEGATIVE_INFINITY)));
		assertThat(ask("EVAL", "redis.setresp(3) return {true, false}", 0))
			.isEqualTo(Reply.array(Reply.of(1), Reply.of(0)));
		assertThat(ask("INFO", "server").asBytes().text()).startsWith("# Server");
	}

	@ParameterizedTest
	@EnumSource
	void aMultiBlockIsAnsweredCommandByCommandWithErrorsInPlace(ProtocolVersion protocol) {
		connect(protocol);
		try (Link link = this.transport.open(0)) {
			List<Reply> replies = link.exchange(List.of(Command.of("MULTI"), Command.of("SET", "key", "text"),
					Command.of("INCR", "key"), Command.of("GET", "key"), Command.of("EXEC")));
			Reply queued = new Reply.Status("QUEUED");
			assertThat(replies).startsWith(Reply.ok(), queued, queued, queued);
			assertThat(replies.get(4).items()).hasSize(3).startsWith(Reply.ok()).endsWith(bulk("text"));
			assertThat(error(replies.get(4).item(1))).contains("not an integer");
		}
	}

	@ParameterizedTest
	@EnumSource
	void execAnswersNilAfterAWatchedKeyChanged(ProtocolVersion protocol) {
		connect(protocol);
		try (Link link = this.transport.open(0)) {
			link.exchange(List.of(Command.of("WATCH", "key")));
			ask("SET", "key", "changed");
			assertThat(link.exchange(List.of(Command.of("MULTI"), Command.of("EXEC")))).containsExactly(Reply.ok(),
					Reply.None.NIL);
		}
	}

	@Test
	void statusesAndStringsStayApartWhereverALongReplyIsSplit() {
		connect(ProtocolVersion.RESP3);
		List<Reply> items = ask("EVAL", """
				local all = {}
				for i = 1, 400000 do
				  all[i] = i % 2 == 1 and {ok = string.rep('+', i % 7)} or string.rep('+', i % 5)
				end
				return all""", 0).items();
		assertThat(items).hasSize(400_000);
		assertThat(
				IntStream.rangeClosed(1, items.size())
					.filter((i) -> !items.get(i - 1)
						.equals((i % 2 == 1) ? new Reply.Status("+".repeat(i % 7)) : bulk("+".repeat(i % 5)))))
			.isEmpty();
	}

	@Test
	void aLargeBinaryValueComesBackWhole() {
		connect(ProtocolVersion.RESP3);
		byte[] value = new byte[20_000_000];
		new Random(1).nextBytes(value);
		ask("SET", "large", Bytes.of(value));
		assertThat(ask("GET", "large").asBytes()).isEqualTo(Bytes.of(value));
		assertThat(ask("DEL", "large")).isEqualTo(Reply.of(1));
	}

}
