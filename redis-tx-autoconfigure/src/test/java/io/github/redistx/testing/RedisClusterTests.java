package io.github.redistx.testing;

import io.lettuce.core.RedisException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

import org.springframework.data.redis.core.StringRedisTemplate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class RedisClusterTests {

	@Test
	void keysLandOnTheNodeThatOwnsThem() {
		RedisCluster cluster = RedisCluster.shared();
		cluster.flush();
		StringRedisTemplate template = new StringRedisTemplate(cluster.connectionFactory());
		assertThat(cluster.primaries()).hasSize(3).allSatisfy((primary) -> {
			String key = cluster.keyOn(primary, "key-");
			template.opsForValue().set(key, "1");
			assertThat(cluster.ownerOf(key)).isSameAs(primary);
			assertThat(primary.admin().keys("*")).containsExactly(key);
		});
	}

	@Test
	void aSlotMigratesStepByStep() {
		RedisCluster cluster = RedisCluster.shared();
		cluster.flush();
		RedisServer source = cluster.ownerOf("{m}");
		source.call("MSET", "{m}early", "1", "{m}late", "2");
		KeyspaceSnapshot before = KeyspaceSnapshot.of(cluster);

		SlotMigration migration = cluster.beginMigration("{m}");
		migration.moveKey("{m}early");
		assertThat(source.call("GET", "{m}late")).isEqualTo("2");
		assertThatExceptionOfType(RedisException.class).isThrownBy(() -> source.call("GET", "{m}early"))
			.withMessageStartingWith("ASK");

		migration.finish();
		assertThatExceptionOfType(RedisException.class).isThrownBy(() -> source.call("GET", "{m}late"))
			.withMessageStartingWith("MOVED");
		assertThat(cluster.ownerOf("{m}")).isSameAs(migration.target());
		KeyspaceSnapshot.of(cluster).assertSameAs(before);
	}

	@Test
	@Tag("slow")
	void aReplicaTakesOverOnRequestAndAfterACrash() {
		try (RedisCluster cluster = RedisCluster.startWithReplicas().patient()) {
			RedisServer first = cluster.ownerOf("key");
			first.admin().set("key", "1");

			RedisServer second = cluster.failOver(first);
			assertThat(cluster.ownerOf("key")).isSameAs(second).isNotSameAs(first);

			assertThat(cluster.killAndFailOver(second)).isSameAs(first);
			assertThat(cluster.ownerOf("key").admin().get("key")).isEqualTo("1");
		}
	}

}
