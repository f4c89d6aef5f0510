package io.github.redistx.internal.commit;

import java.util.List;
import java.util.Map;

import io.github.redistx.CommitMode;
import io.github.redistx.TestApplication;
import io.github.redistx.testing.RedisServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.data.redis.core.HashOperations;
import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

/** Since Redis 7.4 and Valkey 9, a hash's fields have expiries of their own. */
class FieldExpiryTests {

	private static final String IN_2100 = "4102444800123";

	private final RedisServer server = RedisServer.shared();

	@ParameterizedTest
	@EnumSource(CommitMode.class)
	@Tag("command-hexpire")
	void aFailedCommitLeavesTheExpiriesOfFields(CommitMode mode) {
		try (TestApplication app = new TestApplication(this.server.connectionFactory(), mode)) {
			HashOperations<String, String, String> hashes = app.redis.opsForHash();
			Map<String, Runnable> writes = Map.of("another value",
					() -> hashes.putAll("hash", Map.of("brief", "2", "lasting", "2", "new", "2")), "the same value",
					() -> hashes.put("hash", "brief", "1"), "an increment", () -> hashes.increment("hash", "brief", 1),
					"a fractional increment", () -> hashes.increment("hash", "brief", 0.1), "all fields removed",
					() -> hashes.delete("hash", "brief", "lasting"), "a field added beside them",
					() -> hashes.putIfAbsent("hash", "new", "2"), "the key deleted", () -> app.redis.delete("hash"),
					"the key replaced", () -> app.redis.opsForValue().set("hash", "text"));
			writes.forEach((name, write) -> {
				this.server.flush();
				this.server.call("HSET", "hash", "brief", "1", "lasting", "1");
				this.server.call("HPEXPIREAT", "hash", IN_2100, "FIELDS", "1", "brief");
				assertThatExceptionOfType(UnexpectedRollbackException.class).as(name)
					.isThrownBy(() -> app.commit(() -> {
						write.run();
						app.redis.opsForList().rightPush("trap", "fails");
						this.server.admin().set("trap", "sprung");
					}));
				assertThat(this.server.admin().hgetall("hash")).as(name)
					.isEqualTo(Map.of("brief", "1", "lasting", "1"));
				assertThat(this.server.call("HPEXPIRETIME", "hash", "FIELDS", "2", "brief", "lasting")).as(name)
					.isEqualTo(List.of(Long.valueOf(IN_2100), -1L));
			});
		}
	}

}
