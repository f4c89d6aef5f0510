package io.github.redistx.guides.testing;

import java.util.Properties;

import io.github.redistx.guides.GuidesRedis;
import io.github.redistx.guides.start.Jobs;
import io.github.redistx.testing.Loopback;
import org.junit.jupiter.api.Test;
import org.testcontainers.containers.GenericContainer;
import redis.embedded.RedisServer;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.test.context.TestConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.data.redis.core.RedisCallback;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Runs {@link Containers} with all but Docker, which the build must not need: an embedded
 * Redis takes the container's place just before that would start.
 */
@DataRedisTest
@Import({ Jobs.class, Containers.class })
class ContainersTests {

	@Test
	void transactionsReachTheContainersRedis(@Autowired Jobs jobs, @Autowired StringRedisTemplate redis,
			@Autowired GenericContainer<?> container) {
		jobs.submit("good");
		assertThat(redis.opsForList().range("audit", 0, -1)).containsExactly("good");
		Properties server = redis
			.execute((RedisCallback<Properties>) (connection) -> connection.serverCommands().info("server"));
		assertThat(server).containsEntry("tcp_port", container.getMappedPort(6379).toString());
	}

	@TestConfiguration
	static class WithoutDocker {

		@Bean
		static BeanPostProcessor standIn() {
			return new BeanPostProcessor() {
				@Override
				public Object postProcessBeforeInitialization(Object bean, String name) {
					return (bean instanceof GenericContainer<?> container) ? new StandIn(container) : bean;
				}
			};
		}

	}

	static final class StandIn extends GenericContainer<StandIn> {

		private RedisServer server;

		StandIn(GenericContainer<?> container) {
			super("redis");
			setExposedPorts(container.getExposedPorts());
		}

		@Override
		public void start() {
			if (!isRunning()) {
				this.server = GuidesRedis.start();
			}
		}

		@Override
		public void stop() {
			if (isRunning()) {
				GuidesRedis.stop(this.server);
				this.server = null;
			}
		}

		@Override
		public boolean isRunning() {
			return this.server != null;
		}

		@Override
		public String getHost() {
			return Loopback.HOST;
		}

		@Override
		public Integer getMappedPort(int port) {
			assertThat(getExposedPorts()).contains(port);
			return this.server.ports().get(0);
		}

	}

}
