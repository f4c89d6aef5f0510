package io.github.redistx.autoconfigure.cache;

import java.time.Duration;
import java.util.Objects;
import java.util.Set;

import io.github.redistx.internal.compat.CacheWriters;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.workspace.BestEffortWrite;
import io.github.redistx.internal.workspace.CacheChange;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.RedisConnection;

/**
 * A write to a cache that waits for a commit.
 *
 * @param target what it changes
 * @param bytes what the entry holds afterwards, or null for nothing
 * @param change what the templates see of it
 * @param delivery carries it out
 */
record CacheWrite(Target target, @Nullable Bytes bytes, CacheChange change, BestEffortWrite delivery) {

	static CacheWrite put(RedisCacheWriter writer, String cache, byte[] key, byte[] value, @Nullable Duration ttl) {
		return ofEntry(new Target(writer, cache, Bytes.of(key)), Bytes.of(value),
				CacheChange.put(Bytes.of(key), Bytes.of(value), ttl), () -> writer.put(cache, key, value, ttl),
				() -> CacheWriters.evict(writer, cache, key));
	}

	static CacheWrite evict(RedisCacheWriter writer, String cache, byte[] key) {
		Runnable remove = () -> CacheWriters.evict(writer, cache, key);
		return ofEntry(new Target(writer, cache, Bytes.of(key)), null, CacheChange.evict(Bytes.of(key)), remove,
				remove);
	}

	private static CacheWrite ofEntry(Target target, @Nullable Bytes value, CacheChange change, Runnable write,
			Runnable eviction) {
		return new CacheWrite(target, value, change, new BestEffortWrite(() -> {
			if (change.spared().isEmpty()) {
				write.run();
			}
		}, eviction));
	}

	static CacheWrite clear(RedisCacheWriter writer, String cache, byte[] pattern) {
		CacheChange change = CacheChange.clear(Bytes.of(pattern));
		Runnable all = () -> CacheWriters.clear(writer, cache, pattern);
		Runnable write = () -> {
			if (change.spared().isEmpty()) {
				all.run();
			}
			else {
				clearAllBut(writer, cache, pattern, change.spared());
			}
		};
		return new CacheWrite(new Target(writer, cache, null), null, change, new BestEffortWrite(write, all));
	}

	private static void clearAllBut(RedisCacheWriter writer, String cache, byte[] pattern, Set<Bytes> spared) {
		Set<byte[]> keys;
		try (RedisConnection connection = Objects.requireNonNull(CacheWriters.factoryOf(writer)).getConnection()) {
			keys = Objects.requireNonNull(connection.keyCommands().keys(pattern));
		}
		keys.stream()
			.filter((key) -> !spared.contains(Bytes.of(key)))
			.forEach((key) -> CacheWriters.evict(writer, cache, key));
	}

	byte @Nullable [] value() {
		return (this.bytes != null) ? this.bytes.array() : null;
	}

	CacheWrite asEviction() {
		return new CacheWrite(this.target, null, this.change, this.delivery.asEviction());
	}

	/** An entry, or without a key, any entry of the cache. */
	record Target(RedisCacheWriter writer, String cache, @Nullable Bytes key) {
	}

}
