package io.github.redistx;

import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** The promise at its smallest, in both commit modes. */
@Tag("fast")
class TwoListsTests {

	private final RedisServer server = RedisServer.shared();

	@BeforeEach
	void emptyRedis() {
		this.server.flush();
	}

	@ParameterizedTest
	@EnumSource
	void aCommitChangesBothListsAndNotBefore(CommitMode mode) {
		try (TestApplication app = new TestApplication(this.server.connectionFactory(), mode)) {
			app.commit(() -> {
				assertThat(app.redis.opsForList().rightPush("a", "1")).isEqualTo(1);
				assertThat(app.redis.opsForList().rightPushAll("b", "1", "2")).isEqualTo(2);
				assertThat(app.redis.opsForList().range("b", 0, -1)).containsExactly("1", "2");
				assertThat(this.server.admin().exists("a", "b")).isZero();
			});
			assertThat(this.server.admin().lrange("a", 0, -1)).containsExactly("1");
			assertThat(this.server.admin().lrange("b", 0, -1)).containsExactly("1", "2");
		}
	}

	@ParameterizedTest
	@EnumSource
	void aRollbackChangesNeither(CommitMode mode) {
		this.server.admin().rpush("a", "job");
		try (TestApplication app = new TestApplication(this.server.connectionFactory(), mode)) {
			app.rollBack(() -> {
				app.redis.opsForList().rightPush("b", app.redis.opsForList().leftPop("a"));
				assertThat(app.redis.opsForValue().increment("moved")).isEqualTo(1);
			});
			assertThat(this.server.admin().lrange("a", 0, -1)).containsExactly("job");
			assertThat(this.server.admin().keys("*")).containsExactly("a");
		}
	}

	@ParameterizedTest
	@EnumSource
	void aPushThatFailsAtTheCommitUndoesTheWritesBeforeIt(CommitMode mode) {
		this.server.admin().rpush("a", "job");
		this.server.admin().expire("a", 1000);
		try (TestApplication app = new TestApplication(this.server.connectionFactory(), mode)) {
			assertThatExceptionOfType(UnexpectedRollbackException.class).isThrownBy(() -> app.commit(() -> {
				app.redis.opsForValue().increment("moved");
				app.redis.opsForList().rightPush("b", app.redis.opsForList().leftPop("a"));
				this.server.admin().set("b", "not a list");
			})).withMessageContaining("RPUSH on key 'b' failed: WRONGTYPE");
			assertThat(this.server.admin().lrange("a", 0, -1)).containsExactly("job");
			assertThat(this.server.admin().ttl("a")).isPositive();
			assertThat(this.server.admin().exists("moved")).isZero();
		}
	}

}
