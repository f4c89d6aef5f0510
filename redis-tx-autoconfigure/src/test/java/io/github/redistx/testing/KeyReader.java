package io.github.redistx.testing;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads whole keys for a {@link KeyspaceSnapshot}, with plain read commands. Keys are
 * strings of one character to a byte.
 */
final class KeyReader {

	private static final long PRECISE_ENOUGH_MILLIS = 10;

	private final RedisServer server;

	KeyReader(RedisServer server) {
		this.server = server;
	}

	List<String> keys() {
		return list("KEYS", "*").stream().map(String.class::cast).toList();
	}

	/**
	 * Empty if the key has expired since it was listed.
	 */
	Optional<KeyState> read(String key) {
		String type = (String) this.server.callBinary("TYPE", key);
		if (type.equals("none")) {
			return Optional.empty();
		}
		List<String> content = content(type, key).toList();
		// The reply belongs to some instant of the call, so a slow call is tried again.
		for (int attempt = 1;; attempt++) {
			long asked = System.currentTimeMillis();
			long left = (Long) this.server.callBinary("PTTL", key);
			if (left < 0) {
				return (left == -1) ? Optional.of(new KeyState(type, content, null)) : Optional.empty();
			}
			if (System.currentTimeMillis() - asked <= PRECISE_ENOUGH_MILLIS || attempt == 100) {
				return Optional.of(new KeyState(type, content, Instant.ofEpochMilli(asked).plusMillis(left)));
			}
		}
	}

	/** The fields of a hash that expire, each as if it were a key. */
	Map<String, KeyState> expiringFields(String key) {
		List<String> fields = list("HKEYS", key).stream().map(String.class::cast).toList();
		List<?> moments = list(
				Stream.concat(Stream.of("HPEXPIRETIME", key, "FIELDS", String.valueOf(fields.size())), fields.stream())
					.toArray(String[]::new));
		return IntStream.range(0, fields.size())
			.filter((i) -> (Long) moments.get(i) > 0)
			.boxed()
			.collect(Collectors.toMap((i) -> printable(key) + " field " + printable(fields.get(i)),
					(i) -> new KeyState("expiry", List.of(), Instant.ofEpochMilli((Long) moments.get(i)))));
	}

	private Stream<String> content(String type, String key) {
		return switch (type) {
			case "string" -> Stream.of(quoted(this.server.callBinary("GET", key)));
			case "list" -> list("LRANGE", key, "0", "-1").stream().map(KeyReader::quoted);
			case "set" -> list("SMEMBERS", key).stream().map(KeyReader::quoted).sorted();
			case "hash" -> pairs(list("HGETALL", key)).sorted();
			case "zset" -> pairs(list("ZRANGE", key, "0", "-1", "WITHSCORES"));
			case "stream" -> stream(key);
			default -> throw new IllegalStateException("Cannot read " + printable(key) + " of type " + type);
		};
	}

	private Stream<String> stream(String key) {
		List<String> content = new ArrayList<>();
		list("XRANGE", key, "-", "+").forEach((entry) -> content.add("entry " + quoted(entry)));
		content.add("last id " + field(list("XINFO", "STREAM", key), "last-generated-id"));
		for (Object group : list("XINFO", "GROUPS", key)) {
			String name = (String) field(group, "name");
			content.add("group " + quoted(name) + " at " + field(group, "last-delivered-id"));
			list("XINFO", "CONSUMERS", key, name)
				.forEach((consumer) -> content.add("consumer " + quoted(field(consumer, "name"))));
			for (Object pending : list("XPENDING", key, name, "-", "+", String.valueOf(Integer.MAX_VALUE))) {
				List<?> columns = (List<?>) pending;
				content.add("pending " + columns.get(0) + " for " + quoted(columns.get(1)) + ", deliveries "
						+ columns.get(3));
			}
		}
		return content.stream();
	}

	private List<?> list(String... command) {
		return (List<?>) this.server.callBinary(command);
	}

	private static Stream<String> pairs(List<?> flat) {
		return IntStream.range(0, flat.size() / 2)
			.mapToObj((i) -> quoted(flat.get(2 * i)) + "=" + quoted(flat.get(2 * i + 1)));
	}

	private static Object field(Object namesAndValues, String name) {
		List<?> flat = (List<?>) namesAndValues;
		return flat.get(flat.indexOf(name) + 1);
	}

	private static String quoted(Object reply) {
		if (reply instanceof List<?> elements) {
			return elements.stream().map(KeyReader::quoted).toList().toString();
		}
		return '"' + printable(String.valueOf(reply)).replace("\"", "\\\"") + '"';
	}

	static String printable(String bytes) {
		StringBuilder text = new StringBuilder(bytes.length());
		for (int i = 0; i < bytes.length(); i++) {
			char c = bytes.charAt(i);
			if (c >= ' ' && c <= '~' && c != '\\') {
				text.append(c);
			}
			else {
				text.append("\\x").append(HexFormat.of().toHexDigits((byte) c));
			}
		}
		return text.toString();
	}

}
