package io.github.redistx.testing;

import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;

import io.lettuce.core.RedisCommandExecutionException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/**
 * Uses a bare socket as the client, because Lettuce would hide a fault by sending again.
 */
class TcpProxyTests {

	private final RedisServer redis = RedisServer.shared();

	private final TcpProxy proxy = TcpProxy.to(this.redis);

	@BeforeEach
	void flush() {
		this.redis.flush();
	}

	@AfterEach
	void closeProxy() {
		this.proxy.close();
	}

	@Test
	void countsRoundTripsAndBytesAcrossConnections() throws IOException {
		try (Socket first = connect(); Socket second = connect()) {
			assertThat(exchange(first, "INCR n", 4)).isEqualTo(":1\r\n");
			assertThat(exchange(second, "INCR n\r\nINCR n", 8)).isEqualTo(":2\r\n:3\r\n");
		}
		assertThat(this.proxy.roundTrips()).isEqualTo(2);
		assertThat(this.proxy.bytesToServer()).isEqualTo(24);
		assertThat(this.proxy.bytesToClient()).isEqualTo(12);
	}

	@Test
	void aLargeRequestOrReplyIsOneRoundTrip() {
		StringRedisTemplate template = new StringRedisTemplate(this.redis.connectionFactory(this.proxy));
		template.hasKey("warm-up");
		this.proxy.resetCounts();
		template.opsForValue().set("large", "x".repeat(2_000_000));
		assertThat(template.opsForValue().get("large")).hasSize(2_000_000);
		assertThat(this.proxy.roundTrips()).isEqualTo(2);
	}

	@ParameterizedTest
	@CsvSource({ "BEFORE_REQUEST, 1, 0", "MID_REQUEST, 1, 0", "AFTER_REQUEST, 2, 0", "BEFORE_REPLY, 2, 0",
			"MID_REPLY, 2, 2", "AFTER_REPLY, 2, 4" })
	void cutsTheChosenRequestAtTheChosenMoment(Moment moment, String counter, int replyBytes) throws IOException {
		Fault fault = this.proxy.onRequest(2).cut(moment);
		try (Socket client = connect()) {
			assertThat(exchange(client, "INCR n", 4)).isEqualTo(":1\r\n");
			assertThat(fault.hasStruck()).isFalse();
			assertThat(exchange(client, "INCR n", Integer.MAX_VALUE)).isEqualTo(":2\r\n".substring(0, replyBytes));
		}
		fault.await();
		Polling.until("the counter is " + counter, () -> counter.equals(this.redis.admin().get("n")));
	}

	@ParameterizedTest
	@EnumSource(Moment.class)
	void aStalledConnectionIsSilentAndThenLosesNothing(Moment moment) throws IOException {
		Fault fault = this.proxy.onRequest(1).stall(moment);
		try (Socket client = connect()) {
			send(client, "INCR n");
			fault.await();
			send(client, "INCR n");
			int passed = moment.isInReply() ? moment.bytesPassed(4) : 0;
			String early = receive(client, passed);
			client.setSoTimeout(50);
			assertThatExceptionOfType(SocketTimeoutException.class).isThrownBy(() -> receive(client, 1));
			client.setSoTimeout(60_000);
			this.proxy.heal();
			assertThat(early + receive(client, 8 - passed)).isEqualTo(":1\r\n:2\r\n");
		}
	}

	@Test
	void aRequestThatWasHeldBackArrivesAfterItsClientHasGone() throws IOException {
		Fault fault = this.proxy.onRequestContaining("late").holdBack();
		try (Socket client = connect()) {
			assertThat(exchange(client, "RPUSH list early", 4)).isEqualTo(":1\r\n");
			assertThat(exchange(client, "RPUSH list late", 4)).isEmpty();
		}
		this.proxy.heal();
		this.redis.admin().rpush("list", "overtaker");
		assertThat(fault.deliver()).isEqualTo(":3\r\n");
		assertThat(this.redis.admin().lrange("list", 0, -1)).containsExactly("early", "overtaker", "late");
	}

	@Test
	void anActionRunsBeforeItsRequestArrives() throws IOException {
		this.proxy.onRequestContaining("INCR").run(() -> this.redis.admin().set("n", "6"));
		try (Socket client = connect()) {
			assertThat(exchange(client, "INCR n", 4)).isEqualTo(":7\r\n");
		}
	}

	@Test
	void aFailedActionIsReportedToTheTest() throws IOException {
		Fault fault = this.proxy.onRequest(1).run(() -> this.redis.call("NOSUCH"));
		try (Socket client = connect()) {
			assertThat(exchange(client, "INCR n", 4)).isEqualTo(":1\r\n");
		}
		assertThatExceptionOfType(AssertionError.class).isThrownBy(fault::await)
			.withCauseInstanceOf(RedisCommandExecutionException.class);
	}

	@Test
	void refusesNewConnectionsUntilHealed() throws IOException {
		this.proxy.onRequest(1).cutAndRefuse(Moment.BEFORE_REQUEST);
		try (Socket client = connect()) {
			assertThat(exchange(client, "INCR n", 4)).isEmpty();
		}
		assertThatExceptionOfType(SocketException.class).isThrownBy(() -> {
			try (Socket client = connect()) {
				receive(client, 1);
			}
		});
		this.proxy.heal();
		try (Socket client = connect()) {
			assertThat(exchange(client, "INCR n", 4)).isEqualTo(":1\r\n");
		}
	}

	private Socket connect() throws IOException {
		Socket socket = new Socket(this.proxy.host(), this.proxy.port());
		socket.setSoTimeout(60_000);
		return socket;
	}

	private static String exchange(Socket client, String command, int replyBytes) throws IOException {
		send(client, command);
		return receive(client, replyBytes);
	}

	private static void send(Socket client, String command) throws IOException {
		client.getOutputStream().write((command + "\r\n").getBytes(StandardCharsets.UTF_8));
	}

	private static String receive(Socket client, int bytes) throws IOException {
		return new String(client.getInputStream().readNBytes(bytes), StandardCharsets.UTF_8);
	}

}
