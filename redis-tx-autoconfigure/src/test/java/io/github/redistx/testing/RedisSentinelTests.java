package io.github.redistx.testing;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("slow")
class RedisSentinelTests {

	@Test
	void aClientFollowsThePrimaryAfterACrash() {
		try (RedisSentinel sentinel = RedisSentinel.start().patient()) {
			StringRedisTemplate template = new StringRedisTemplate(sentinel.connectionFactory());
			template.opsForValue().set("before", "1");
			RedisServer replica = sentinel.replica();
			assertThat(sentinel.killAndFailOver()).isSameAs(replica);
			template.opsForValue().set("after", "2");
			assertThat(replica.admin().get("after")).isEqualTo("2");
		}
	}

	@Test
	void theServersSwapRolesOnRequest() {
		try (RedisSentinel sentinel = RedisSentinel.start().patient()) {
			RedisServer first = sentinel.primary();
			RedisServer second = sentinel.failOver();
			assertThat(sentinel.replica()).isSameAs(first);
			assertThat(first.info("role")).isEqualTo("slave");
			assertThat(second.info("role")).isEqualTo("master");
		}
	}

}
