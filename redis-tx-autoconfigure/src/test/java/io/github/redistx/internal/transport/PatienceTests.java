package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

import io.github.redistx.RedisTransactionSettings;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.Fault;
import io.github.redistx.testing.Moment;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.TcpProxy;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/**
 * How often a transaction asks a Redis that does not answer.
 */
class PatienceTests {

	private final RedisServer server = RedisServer.shared();

	@Test
	void withNothingAtStakeAReadOrALockIsTriedOnceMore() {
		assertThat(triesOf((settings) -> {
		}, (redis) -> {
		}, (redis) -> redis.opsForValue().get("unheard"))).isEqualTo(2);
		assertThat(triesOf((settings) -> {
		}, (redis) -> {
		}, (redis) -> redis.opsForValue().increment("unheard"))).isEqualTo(2);
	}

	@Test
	void aWriteALockOrAChosenResolveTimeoutKeepsItAsking() {
		Consumer<StringRedisTemplate> read = (redis) -> redis.opsForValue().get("unheard");
		assertThat(triesOf((settings) -> {
		}, (redis) -> redis.opsForValue().set("a", "1"), read)).isEqualTo(3);
		assertThat(triesOf((settings) -> {
		}, (redis) -> redis.opsForValue().getAndDelete("absent"), read)).isEqualTo(3);
		assertThat(triesOf((settings) -> settings.setResolveTimeout(Duration.ofSeconds(10)), (redis) -> {
		}, read)).isEqualTo(3);
	}

	/** Loses the call three times, and says how many of those it has sat through. */
	private long triesOf(Consumer<RedisTransactionSettings> settings, Consumer<StringRedisTemplate> before,
			Consumer<StringRedisTemplate> call) {
		this.server.flush();
		try (TcpProxy proxy = TcpProxy.to(this.server);
				TestApplication app = new TestApplication(this.server.connectionFactory(proxy), settings)) {
			List<Fault> faults = new ArrayList<>();
			app.rollBack(() -> {
				before.accept(app.redis);
				Stream.generate(() -> proxy.onRequestContaining("unheard").cut(Moment.BEFORE_REQUEST))
					.limit(3)
					.forEach(faults::add);
				Throwable failure = catchThrowable(() -> call.accept(app.redis));
				assertThat(failure == null).isEqualTo(faults.get(2).hasStruck());
			});
			return faults.stream().filter(Fault::hasStruck).count();
		}
	}

}
