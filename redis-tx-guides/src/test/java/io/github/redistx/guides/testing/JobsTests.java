package io.github.redistx.guides.testing;

import io.github.redistx.exception.RedisRefusalException;
import io.github.redistx.guides.GuidesRedis;
import io.github.redistx.guides.start.Jobs;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.annotation.Import;
import org.springframework.data.redis.connection.RedisConnection;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.test.context.transaction.AfterTransaction;
import org.springframework.transaction.annotation.Transactional;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

@DataRedisTest
@Import(Jobs.class)
class JobsTests {

	@Autowired
	Jobs jobs;

	@Autowired
	StringRedisTemplate redis;

	@Test
	void aBadJobLeavesNothing() {
		assertThatIllegalArgumentException().isThrownBy(() -> jobs.submit("bad"));
		assertThat(redis.hasKey("jobs")).isFalse();
	}

	@Test
	@Transactional
	void aJobIsQueued() {
		jobs.submit("good");
		assertThat(redis.opsForList().range("jobs", 0, -1)).containsExactly("good");
	}

	@BeforeEach
	void clearRedis(@Autowired RedisConnectionFactory factory) {
		try (RedisConnection connection = factory.getConnection()) {
			connection.serverCommands().flushDb();
		}
	}

	@Test
	@Transactional
	void aTemplateMayNotFlushInsideATransaction() {
		assertThatExceptionOfType(RedisRefusalException.class).isThrownBy(() -> GuidesRedis.flush(redis));
	}

	/** It also leaves a job behind, which the next test must not find. */
	@AfterTransaction
	void theTestsWritesAreRolledBack() {
		assertThat(redis.hasKey("jobs")).isFalse();
		redis.opsForList().rightPush("jobs", "left over");
	}

}
