package io.github.redistx;

import java.util.List;

import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.AfterEach;

import org.springframework.data.redis.core.StringRedisTemplate;

/** The base of suites that each commit mode must pass. A subclass names the mode. */
abstract class ModeContract {

	final RedisServer server = RedisServer.shared();

	final CommitMode mode;

	final TestApplication app;

	final StringRedisTemplate redis;

	ModeContract(CommitMode mode) {
		this.server.flush();
		this.mode = mode;
		this.app = new TestApplication(this.server.connectionFactory(), mode);
		this.redis = this.app.redis;
	}

	@AfterEach
	void nothingStaysBound() {
		this.app.close();
	}

	void push(String value) {
		this.redis.opsForList().rightPush("log", value);
	}

	/** What another client sees of the list that {@link #push} writes. */
	List<String> committed() {
		return this.server.admin().lrange("log", 0, -1);
	}

}
