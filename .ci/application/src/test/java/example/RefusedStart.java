package example;

import org.junit.jupiter.api.Test;

import org.springframework.boot.SpringApplication;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

/** Run by name, on a Spring Boot that is too old. */
class RefusedStart {

	@Test
	void theStartUpNamesTheDependencyItsVersionAndTheSupportedOnes() {
		assertThatThrownBy(() -> SpringApplication.run(Application.class, "--spring.data.redis.host=127.0.0.1").close())
			.hasMessageContaining("redis-tx does not work with Lettuce 6.4.")
			.hasMessageContaining("It supports Lettuce 6.6 to");
	}

}
