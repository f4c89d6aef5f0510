package io.github.redistx.internal.commit.exec;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * Reads what a whole key holds, in a form that is equal for equal content. DUMP is not:
 * it follows the encoding, and the order of a hash table.
 */
final class KeyContent {

	private static final Bytes HYPER_LOG_LOG = Bytes.of("HYLL");

	private KeyContent() {
	}

	/**
	 * Adds the reads to the batch.
	 * @param type the key's type, or null to try each
	 */
	static Supplier<Object> read(CommandBatch batch, Bytes key, @Nullable ValueType type) {
		if (type == ValueType.STREAM) {
			// Only DUMP shows consumer groups, and for a stream it is stable.
			return batch.add("DUMP", key)::reply;
		}
		Map<ValueType, CommandBatch.Answer> answers = new EnumMap<>(ValueType.class);
		for (ValueType each : (type != null) ? List.of(type) : List.of(ValueType.values())) {
			answers.put(each, batch.add(reader(each, key)));
		}
		return () -> answers.entrySet()
			.stream()
			.map((answer) -> normalize(answer.getKey(), answer.getValue().reply()))
			.toList();
	}

	/** What {@link #read} gives for a string with this value. */
	static Object ofString(Bytes value) {
		return List.of(normalize(ValueType.STRING, Reply.of(value)));
	}

	private static Command reader(ValueType type, Bytes key) {
		return switch (type) {
			case STRING -> Command.of("GET", key);
			case LIST -> Command.of("LRANGE", key, 0, -1);
			case HASH -> Command.of("HGETALL", key);
			case SET -> Command.of("SMEMBERS", key);
			case ZSET -> Command.of("ZRANGE", key, 0, -1, "WITHSCORES");
			case STREAM -> Command.of("XRANGE", key, "-", "+");
		};
	}

	private static Object normalize(ValueType type, Reply reply) {
		if (reply instanceof Reply.Bulk string) {
			return withoutCachedCount(string.value());
		}
		List<Reply> leaves = reply.leaves();
		if (type == ValueType.HASH && reply instanceof Reply.Array) {
			Map<Reply, Reply> fields = new HashMap<>();
			for (int i = 0; i < leaves.size(); i += 2) {
				fields.put(leaves.get(i), leaves.get(i + 1));
			}
			return fields;
		}
		return (type == ValueType.SET) ? new HashSet<>(leaves) : leaves;
	}

	/** PFCOUNT, a mere read, stores its result in bytes 8 to 15 of a HyperLogLog. */
	private static Bytes withoutCachedCount(Bytes value) {
		if (value.length() < 16 || !HYPER_LOG_LOG.equals(Bytes.of(Arrays.copyOf(value.array(), 4)))) {
			return value;
		}
		byte[] copy = value.array().clone();
		Arrays.fill(copy, 8, 16, (byte) 0);
		return Bytes.of(copy);
	}

}
