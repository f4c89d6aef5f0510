package io.github.redistx.guides.testing;

import io.github.redistx.exception.RedisConflictException;
import io.github.redistx.exception.RedisTransactionFailure;
import io.github.redistx.guides.start.Jobs;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.annotation.Import;
import org.springframework.data.redis.connection.ReactiveRedisConnectionFactory;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.test.context.bean.override.mockito.MockitoBean;

import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.mockito.Mockito.when;

@DataRedisTest
@Import(Jobs.class)
class MockTests {

	@MockitoBean(extraInterfaces = ReactiveRedisConnectionFactory.class)
	RedisConnectionFactory factory;

	@MockitoBean
	StringRedisTemplate redis;

	@Test
	void aConflictReachesTheCaller(@Autowired Jobs jobs) {
		var subject = new RedisTransactionFailure.Subject("id", "RPUSH", null);
		when(redis.opsForList()).thenThrow(new RedisConflictException("lost", subject));
		assertThatExceptionOfType(RedisConflictException.class).isThrownBy(() -> jobs.submit("good"));
	}

}
