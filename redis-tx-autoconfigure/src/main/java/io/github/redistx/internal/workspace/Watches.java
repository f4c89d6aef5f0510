package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.transport.Transport;

import org.springframework.data.redis.RedisSystemException;

/** Watched keys, as conditions on their committed type and content. */
final class Watches {

	private final Transport transport;

	private final Map<Bytes, List<Condition>> open = new LinkedHashMap<>();

	private final List<Condition> kept = new ArrayList<>(0);

	Watches(Transport transport) {
		this.transport = transport;
	}

	void add(List<Bytes> keys) {
		keys.forEach((key) -> this.open.computeIfAbsent(key, this::capture));
	}

	void drop() {
		this.open.clear();
	}

	void keep() {
		this.open.values().forEach(this.kept::addAll);
		this.open.clear();
	}

	/** The given conditions and those of the watches. */
	List<Condition> addTo(List<Condition> others) {
		keep();
		return this.kept.isEmpty() ? others : Stream.concat(others.stream(), this.kept.stream()).distinct().toList();
	}

	/** Conditions on a key's type and on all its content, as they are now. */
	List<Condition> capture(Bytes key) {
		Condition type = capture(Command.of("TYPE", key), Condition.Test.SAME);
		Condition content = switch (type.expected().get(0).asText()) {
			case "string" -> capture(ValueType.STRING.readAll(key), Condition.Test.SAME);
			case "list" -> capture(ValueType.LIST.readAll(key), Condition.Test.SAME);
			case "hash" -> capture(ValueType.HASH.readAll(key), Condition.Test.SAME_PAIRS);
			case "set" -> capture(ValueType.SET.readAll(key), Condition.Test.SAME_MEMBERS);
			case "zset" -> capture(ValueType.ZSET.readAll(key), Condition.Test.SAME);
			case "stream" -> capture(ValueType.STREAM.readAll(key), Condition.Test.SAME);
			case ValueType.NONE -> type;
			default ->
				throw Refusal.of(Command.of("WATCH"), key, "key '" + key + "' holds a type that it cannot compare");
		};
		return List.of(type, content);
	}

	private Condition capture(Command read, Condition.Test test) {
		Bytes key = read.arg(0);
		Reply reply = this.transport.ask(Request.of(this.transport.slotOf(key), read));
		// After WRONGTYPE the key has just changed, as the condition on its type shows.
		if (reply instanceof Reply.Failure failure && !failure.is("WRONGTYPE")) {
			throw new RedisSystemException("Cannot watch key '" + key + "': " + failure.message(), null);
		}
		return Condition.of(read, test, reply, Lock.on(key, Lock.Mode.READ))
			.describedAs("watched key '" + key + "' is unchanged");
	}

}
