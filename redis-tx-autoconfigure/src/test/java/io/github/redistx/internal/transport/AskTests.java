package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;

import io.github.redistx.internal.compat.FactoryAddresses;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Stalls;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

import static io.github.redistx.internal.transport.Calls.LONG_WINDOW;
import static io.github.redistx.internal.transport.Calls.SHORT_WINDOW;
import static io.github.redistx.internal.transport.Calls.bulk;
import static io.github.redistx.internal.transport.Calls.error;
import static io.github.redistx.internal.transport.Calls.inBackground;
import static io.github.redistx.internal.transport.Calls.newScript;
import static io.github.redistx.internal.transport.Calls.noAnswer;
import static io.github.redistx.internal.transport.Calls.request;
import static io.github.redistx.internal.transport.Calls.until;
import static org.assertj.core.api.Assertions.assertThat;

/** Asking a standalone server through faults. INCR counts how often a request ran. */
class AskTests {

	private static final Request COUNT = request("INCR", "count");

	private final RedisServer redis = RedisServer.shared();

	private final TcpProxy proxy = TcpProxy.to(this.redis);

	private final Transports transports = new Transports();

	@BeforeEach
	void flush() {
		this.redis.flush();
	}

	@AfterEach
	void close() {
		this.transports.close();
		this.proxy.close();
	}

	private Transport connected(Duration window) {
		return this.transports.connected(this.redis.connectionFactory(this.proxy), window);
	}

	@Test
	void aBatchTakesOneRoundTripAndErrorsAreReplies() {
		Transport transport = connected(LONG_WINDOW);
		this.proxy.resetCounts();
		Answers answers = transport.ask(List.of(COUNT, request("LPOP", "count"), COUNT));
		assertThat(answers.replies()).startsWith(Reply.of(1)).endsWith(Reply.of(2));
		assertThat(error(answers.replies().get(1))).startsWith("WRONGTYPE");
		assertThat(answers.inDoubt()).isFalse();
		assertThat(this.proxy.roundTrips()).isOne();
		assertThat(transport.ask(List.of()).replies()).isEmpty();
	}

	@Test
	void anUnknownScriptIsSentInFullAndLaterRequestsStayAfterIt() {
		Request script = newScript("return redis.call('SET', KEYS[1], 'locked')", "key");
		Answers answers = connected(Duration.ZERO).ask(List.of(COUNT, script, request("GET", "key")));
		assertThat(answers).isEqualTo(new Answers(List.of(Reply.of(1), Reply.ok(), bulk("locked")), false));
	}

	@ParameterizedTest
	@EnumSource(names = { "BEFORE_REQUEST", "MID_REQUEST", "BEFORE_REPLY", "MID_REPLY" })
	void aRequestThatWentUnansweredIsRepeatedOnceAndLeavesDoubt(Moment moment) {
		Transport transport = connected(LONG_WINDOW);
		Fault fault = this.proxy.onRequestContaining("INCR").cut(moment);
		Answers answers = transport.ask(List.of(COUNT));
		fault.await();
		int runs = moment.name().endsWith("REPLY") ? 2 : 1;
		assertThat(answers).isEqualTo(new Answers(List.of(Reply.of(runs)), true));
		assertThat(transport.ask(List.of(COUNT))).isEqualTo(new Answers(List.of(Reply.of(runs + 1)), false));
	}

	@Test
	void aTimeOutLongerThanTheWindowStillGetsOneRepeat() {
		LettuceConnectionFactory factory = this.redis.connectionFactory(this.proxy,
				(client) -> client.commandTimeout(Duration.ofSeconds(1)));
		Transport transport = this.transports.over(factory, Duration.ZERO);
		until(() -> Calls.isAnswered(() -> transport.ask(request("PING"))));
		// Only the open link is hasty, and the next one cannot overtake it.
		FactoryAddresses.of(factory, factory.getRequiredNativeClient()).get(0).setTimeout(LONG_WINDOW);
		Fault fault = this.proxy.onRequestContaining("INCR").stall(Moment.BEFORE_REPLY);
		this.proxy.onRequestContaining("HELLO").run(fault::await);
		assertThat(transport.ask(List.of(COUNT))).isEqualTo(new Answers(List.of(Reply.of(2)), true));
		fault.release();
		assertThat(transport.ask(COUNT)).isEqualTo(Reply.of(3));
	}

	@Test
	@Timeout(60)
	void aServerThatIsDownFailsTheCallAtOnceWithoutDoubt() {
		Transport transport = this.transports.over(this.redis.connectionFactory(this.proxy), Duration.ofMinutes(2));
		this.proxy.refuseConnections();
		assertThat(noAnswer(() -> transport.ask(COUNT)).mayHaveRun()).isFalse();
		assertThat(noAnswer(() -> transport.sendAlone(0, List.of(COUNT.command()), Duration.ZERO)).mayHaveRun())
			.isFalse();
		assertThat(noAnswer(() -> transport.open(0))).hasMessageContaining("127.0.0.1:" + this.proxy.port());
		this.proxy.heal();
		assertThat(transport.ask(List.of(COUNT))).isEqualTo(new Answers(List.of(Reply.of(1)), false));
	}

	@Test
	void aServerThatStaysOutOfReachAfterTheRequestLeavesDoubt() {
		Transport transport = connected(SHORT_WINDOW);
		this.proxy.onRequestContaining("INCR").cutAndRefuse(Moment.BEFORE_REPLY);
		assertThat(noAnswer(() -> transport.ask(COUNT)).mayHaveRun()).isTrue();
		assertThat(this.redis.admin().get("count")).isEqualTo("1");
	}

	@Test
	void anOutageAfterTheRequestIsWaitedOutEvenByAnInterruptedThread() throws Exception {
		Transport transport = connected(LONG_WINDOW);
		Transport bystander = connected(LONG_WINDOW);
		Fault fault = this.proxy.onRequestContaining("INCR").cutAndRefuse(Moment.BEFORE_REPLY);
		FutureTask<List<Object>> call = new FutureTask<>(
				() -> List.of(transport.ask(List.of(COUNT)), Thread.interrupted()));
		Thread caller = new Thread(call);
		caller.start();
		fault.await();
		for (int i = 0; i < 20; i++) {
			caller.interrupt();
			noAnswer(() -> bystander.open(0));
		}
		this.proxy.heal();
		assertThat(call.get()).containsExactly(new Answers(List.of(Reply.of(2)), true), true);
	}

	@Test
	void anInterruptedThreadConnectsAndKeepsItsFlag() {
		Transport transport = this.transports.over(this.redis.connectionFactory(), LONG_WINDOW);
		Thread.currentThread().interrupt();
		try {
			assertThat(transport.ask(COUNT)).isEqualTo(Reply.of(1));
			assertThat(transport.sendAlone(0, List.of(COUNT.command()), Duration.ZERO)).containsExactly(Reply.of(2));
		}
		finally {
			assertThat(Thread.interrupted()).isTrue();
		}
	}

	@Test
	void threadsGetTheirOwnRepliesAndTrueDoubtWhileConnectionsAreCut() {
		Transport transport = connected(LONG_WINDOW);
		AtomicBoolean stop = new AtomicBoolean();
		AtomicInteger calls = new AtomicInteger();
		List<CompletableFuture<Long>> threads = IntStream.range(0, 8).mapToObj((thread) -> inBackground(() -> {
			long count = 0;
			while (count == 0 || !stop.get()) {
				String word = "word" + calls.incrementAndGet();
				Answers answers = transport.ask(List.of(request("ECHO", word), request("INCR", "count" + thread)));
				assertThat(answers.replies().get(0)).isEqualTo(bulk(word));
				long next = answers.replies().get(1).asLong();
				assertThat(next == count + 1 || (answers.inDoubt() && next > count)).isTrue();
				count = next;
			}
			return count;
		})).toList();
		try {
			for (Moment moment : Collections.nCopies(3, Moment.values()).stream().flatMap(Stream::of).toList()) {
				int target = calls.get() + 50;
				until(() -> calls.get() > target || threads.stream().anyMatch(CompletableFuture::isDone));
				this.proxy.onRequestContaining("ECHO").cut(moment).await();
			}
		}
		finally {
			stop.set(true);
		}
		assertThat(threads).allSatisfy((thread) -> assertThat(thread.join()).isPositive());
	}

	@Test
	void aServerThatIsBusyWithTheUnansweredCopyIsWaitedFor() {
		try (RedisServer own = RedisServer.start("--lua-time-limit", "10"); TcpProxy cutter = TcpProxy.to(own)) {
			Transport transport = this.transports.connected(own.connectionFactory(cutter), LONG_WINDOW);
			Transport other = this.transports.connected(own.connectionFactory(), LONG_WINDOW);
			Transport third = this.transports.connected(own.connectionFactory(), LONG_WINDOW);
			CompletableFuture<Reply> endless = inBackground(() -> other.ask(request("EVAL", "while true do end", 0)));
			until(() -> third.ask(request("GET", "count")) instanceof Reply.Failure);
			assertThat(error(transport.ask(COUNT))).startsWith("BUSY");
			cutter.onRequestContaining("INCR").cut(Moment.BEFORE_REPLY);
			CompletableFuture<Answers> call = inBackground(() -> transport.ask(List.of(COUNT)));
			cutter.resetCounts();
			until(() -> cutter.roundTrips() > 8 || call.isDone());
			third.ask(request("SCRIPT", "KILL"));
			endless.join();
			assertThat(call.join()).isEqualTo(new Answers(List.of(Reply.of(1)), true));
			this.transports.close();
		}
	}

	@Test
	@Tag("slow")
	void aRestartedServerIsWaitedForWhileItLoads() {
		// Redis 6.2 cannot be told to end its loading, so the call has seven seconds to
		// meet it.
		Stalls.repeatIfStalled(this.redis, Duration.ofSeconds(2), this::askAServerThatRestarts);
	}

	private void askAServerThatRestarts() {
		try (RedisServer own = RedisServer.start("--key-load-delay", "12000", "--rdbcompression", "no");
				TcpProxy cutter = TcpProxy.to(own)) {
			own.call("EVAL", "for i = 1, 600 do redis.call('SET', i, string.rep('x', 65536)) end", "0");
			own.call("SAVE");
			Transport transport = this.transports.connected(own.connectionFactory(cutter), LONG_WINDOW);
			Fault fault = cutter.onRequestContaining("DBSIZE").cutAndRefuse(Moment.BEFORE_REPLY);
			CompletableFuture<Answers> call = inBackground(() -> transport.ask(List.of(request("DBSIZE"))));
			fault.await();
			own.restartWithoutWaitingForData();
			cutter.heal();
			// Once the call has been turned away, Redis 7 can load the rest at once.
			Transport operator = this.transports.over(own.connectionFactory(), LONG_WINDOW);
			until(() -> call.isDone() || operator.ask(request("INFO", "errorstats")).asText().contains("LOADING"));
			operator.ask(request("CONFIG", "SET", "key-load-delay", 0));
			assertThat(call.join()).isEqualTo(new Answers(List.of(Reply.of(600)), true));
			assertThat(own.info("errorstat_LOADING")).isNotEmpty();
			this.transports.close();
		}
	}

}
