package io.github.redistx.testing;

import java.util.stream.IntStream;
import java.util.stream.Stream;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class KeyspaceSnapshotTests {

	private final RedisServer redis = RedisServer.shared();

	@BeforeEach
	void fill() {
		this.redis.flush();
		Stream
			.of("SET string a PX 600000", "RPUSH list a b c", "SADD set a b", "HSET hash f 1 g 2", "ZADD zset 1 a 2 b",
					"PFADD hll a", "XADD stream 1-1 f 1", "XADD stream 2-1 f 2", "XGROUP CREATE stream workers 0",
					"XREADGROUP GROUP workers ann COUNT 1 STREAMS stream >")
			.forEach(this::run);
	}

	@Test
	void ignoresInsertionOrderAndTheKeysOfTheLibrary() {
		KeyspaceSnapshot before = KeyspaceSnapshot.of(this.redis);
		Stream.of("HDEL hash f", "HSET hash f 1", "SREM set a", "SADD set a", "SET {a}redis-tx:1:lock 1")
			.forEach(this::run);
		KeyspaceSnapshot after = KeyspaceSnapshot.of(this.redis);
		after.assertSameAs(before);
		assertThat(after.keys()).containsExactly("hash", "hll", "list", "set", "stream", "string", "zset");
	}

	@ParameterizedTest
	@CsvSource(delimiter = '|', textBlock = """
			DEL list                                   | list: missing, expected list ["a", "b", "c"]
			SET new 1                                  | new: unexpected string ["1"]
			SET set a                                  | set: expected set ["a", "b"] but was string ["a"]
			LMOVE list list LEFT RIGHT                 | but was list ["b", "c", "a"]
			HSET hash g 3                              | but was hash ["f"="1", "g"="3"]
			ZADD zset 2.5 b                            | but was zset ["a"="1", "b"="2.5"]
			PFADD hll b                                | hll: expected string
			PERSIST string                             | but had no expiry
			PEXPIRE string 900000                      | string: expected expiry at
			EXPIRE list 600                            | list: expected no expiry
			XDEL stream 2-1                            | entry ["2-1", ["f", "2"]]
			XACK stream workers 1-1                    | pending 1-1 for "ann", deliveries 1
			XSETID stream 9-9                          | last id 9-9
			XGROUP SETID stream workers 2-1            | group "workers" at 2-1
			XGROUP CREATECONSUMER stream workers bob   | consumer "bob"
			""")
	void namesWhatChanged(String command, String difference) {
		KeyspaceSnapshot before = KeyspaceSnapshot.of(this.redis);
		run(command);
		assertThatExceptionOfType(AssertionError.class)
			.isThrownBy(() -> KeyspaceSnapshot.of(this.redis).assertSameAs(before))
			.withMessageContaining(difference);
	}

	@Test
	void tellsApartBytesThatAreNotText() {
		this.redis.callBinary("SET", "\377\0", "\376");
		KeyspaceSnapshot before = KeyspaceSnapshot.of(this.redis);
		this.redis.callBinary("SET", "\377\0", "\375");
		assertThat(KeyspaceSnapshot.of(this.redis).differencesFrom(before, KeyspaceSnapshot.EXPIRY_TOLERANCE))
			.containsExactly("\\xff\\x00: expected string [\"\\xfe\"] but was string [\"\\xfd\"]");
	}

	@Test
	void showsOnlyTheSurroundingsOfAChangeInALargeKey() {
		this.redis.admin()
			.rpush("large", IntStream.range(0, 10_000).mapToObj((i) -> "x".repeat(200) + i).toArray(String[]::new));
		KeyspaceSnapshot before = KeyspaceSnapshot.of(this.redis);
		this.redis.admin().lset("large", 7_000, "x".repeat(200) + "changed");
		assertThat(KeyspaceSnapshot.of(this.redis).differencesFrom(before, KeyspaceSnapshot.EXPIRY_TOLERANCE))
			.singleElement()
			.asString()
			.contains("x7000", "xchanged")
			.hasSizeLessThan(2_000);
	}

	private void run(String command) {
		this.redis.call(command.split(" ", -1));
	}

}
