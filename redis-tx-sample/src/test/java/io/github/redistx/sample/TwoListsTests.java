package io.github.redistx.sample;

import java.io.IOException;

import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.autoconfigure.data.redis.DataRedisTest;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.annotation.Import;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.ContextConfiguration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

@DataRedisTest
@Import(TwoLists.class)
@ContextConfiguration(initializers = TwoListsTests.OwnRedis.class)
@DirtiesContext
class TwoListsTests {

	@Test
	void aServiceIsTransactionalInATestSlice(@Autowired TwoLists lists, @Autowired StringRedisTemplate redis) {
		lists.submit("kept");
		assertThatExceptionOfType(IOException.class).isThrownBy(() -> lists.submitAndFail("dropped"));
		assertThat(redis.opsForList().range(TwoLists.JOBS, 0, -1)).containsExactly("kept");
		assertThat(redis.opsForList().range(TwoLists.AUDIT, 0, -1)).containsExactly("kept");
	}

	static class OwnRedis implements ApplicationContextInitializer<GenericApplicationContext> {

		@Override
		public void initialize(GenericApplicationContext context) {
			EmbeddedRedis redis = new EmbeddedRedis();
			redis.initialize(context);
			context.registerBean(EmbeddedRedis.class, () -> redis);
		}

	}

}
