package io.github.redistx.testing;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * The type, content and expiry of every key at one time, except the library's own keys,
 * which contain {@code redis-tx}. It covers the database that the admin connection has
 * selected, and is not atomic: take it while nobody writes.
 * <p>
 * A HyperLogLog is its raw string, which PFCOUNT can change. A stream is its entries,
 * last id, groups, consumers and pending entries, without idle times.
 */
public final class KeyspaceSnapshot {

	/**
	 * How far expiry times may differ unless a test says otherwise. Redis 6.2 tells only
	 * the time left, so they are measured.
	 */
	public static final Duration EXPIRY_TOLERANCE = Duration.ofMillis(100);

	private final SortedMap<String, KeyState> keys;

	private KeyspaceSnapshot(SortedMap<String, KeyState> keys) {
		this.keys = keys;
	}

	public static KeyspaceSnapshot of(RedisServer server) {
		return of(List.of(server));
	}

	/**
	 * The keys of all primaries together. No slot may be migrating.
	 */
	public static KeyspaceSnapshot of(RedisCluster cluster) {
		return of(cluster.primaries());
	}

	private static KeyspaceSnapshot of(List<RedisServer> servers) {
		SortedMap<String, KeyState> keys = new TreeMap<>();
		for (RedisServer server : servers) {
			KeyReader reader = new KeyReader(server);
			reader.keys()
				.stream()
				.filter((key) -> !key.contains("redis-tx"))
				.forEach((key) -> reader.read(key).ifPresent((state) -> {
					keys.put(KeyReader.printable(key), state);
					if (state.type().equals("hash") && server.has("HPEXPIRETIME")) {
						keys.putAll(reader.expiringFields(key));
					}
				}));
		}
		return new KeyspaceSnapshot(keys);
	}

	/**
	 * The keys in order. Bytes other than printable ASCII, and the backslash, are written
	 * as {@code \xNN}.
	 */
	public List<String> keys() {
		return List.copyOf(this.keys.keySet());
	}

	public void assertSameAs(KeyspaceSnapshot expected) {
		assertSameAs(expected, EXPIRY_TOLERANCE);
	}

	/**
	 * Fails with a line for each difference. Two runs that each set a relative expiry
	 * need a tolerance as long as the time between them.
	 */
	public void assertSameAs(KeyspaceSnapshot expected, Duration expiryTolerance) {
		List<String> differences = differencesFrom(expected, expiryTolerance);
		if (!differences.isEmpty()) {
			throw new AssertionError("The keyspace differs:\n  " + String.join("\n  ", differences));
		}
	}

	public List<String> differencesFrom(KeyspaceSnapshot expected, Duration expiryTolerance) {
		Set<String> names = new TreeSet<>(this.keys.keySet());
		names.addAll(expected.keys.keySet());
		return names.stream()
			.flatMap((key) -> differences(this.keys.get(key), expected.keys.get(key), expiryTolerance)
				.map((difference) -> key + ": " + difference))
			.toList();
	}

	private static Stream<String> differences(KeyState actual, KeyState expected, Duration expiryTolerance) {
		if (actual == null) {
			return Stream.of("missing, expected " + expected);
		}
		if (expected == null) {
			return Stream.of("unexpected " + actual);
		}
		return Stream.concat(actual.contentDifference(expected).stream(),
				actual.expiryDifference(expected, expiryTolerance).stream());
	}

	@Override
	public String toString() {
		return this.keys.toString();
	}

}
