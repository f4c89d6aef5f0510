package io.github.redistx.guides.start;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.data.redis.core.ListOperations;
import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

@ExtendWith(OutputCaptureExtension.class)
class GettingStartedTests {

	@Test
	void theReaderSeesTheRollbacksThatTheGuidePromises(CapturedOutput output) {
		try (ConfigurableApplicationContext context = SpringApplication.run(DemoApplication.class,
				"--spring.data.redis.database=1")) {
			ListOperations<String, String> lists = context.getBean(StringRedisTemplate.class).opsForList();
			assertThat(lists.range("jobs", 0, -1)).containsExactly("good");
			assertThat(lists.range("audit", 0, -1)).containsExactly("good");
			assertThat(output.getOut()).contains("Rolled back", "0 rows, sold: null");
		}
	}

	@Test
	void aMissingTableIsReportedWithItsDdl(CapturedOutput output) {
		assertThatThrownBy(
				() -> SpringApplication.run(DemoApplication.class, "--redis.tx.jdbc.initialize-schema=never").close())
			.hasStackTraceContaining("redis_tx_decision is missing");
		assertThat(output.getOut()).containsSubsequence("APPLICATION FAILED TO START", "Action:",
				"CREATE TABLE IF NOT EXISTS redis_tx_decision");
	}

}
