package io.github.redistx;

import org.springframework.context.annotation.AdviceMode;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.util.Assert;

import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/** Runs under the AspectJ agent, with no proxies. */
@Configuration(proxyBeanMethods = false)
@EnableTransactionManagement(mode = AdviceMode.ASPECTJ)
public class WovenApplication {

	public static void main(String[] args) {
		try (AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext()) {
			context.registerBean(LettuceConnectionFactory.class,
					() -> new LettuceConnectionFactory(args[0], Integer.parseInt(args[1])));
			context.register(WovenApplication.class);
			context.refresh();
			new Lists(new StringRedisTemplate(context.getBean(LettuceConnectionFactory.class))).run();
		}
	}

	@Bean
	RedisTransactionManager redisTransactionManager(LettuceConnectionFactory factory) {
		return new RedisTransactionManager(factory);
	}

	static final class Lists {

		private final StringRedisTemplate redis;

		Lists(StringRedisTemplate redis) {
			this.redis = redis;
		}

		void run() {
			pushToBoth("kept", false);
			assertThatIllegalStateException().isThrownBy(() -> pushToBoth("dropped", true));
		}

		@Transactional
		private void pushToBoth(String value, boolean fail) {
			this.redis.opsForList().rightPush("first", value);
			Assert.state(!fail, "asked to fail");
			this.redis.opsForList().rightPush("second", value);
		}

	}

}
