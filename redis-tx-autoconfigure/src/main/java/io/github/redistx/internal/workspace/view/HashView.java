package io.github.redistx.internal.workspace.view;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** A hash. */
public final class HashView extends MemberView<Bytes> {

	HashView(Committed committed, @Nullable Bytes origin) {
		super(committed, origin, new Reads(ValueType.HASH, "HLEN", "HEXISTS", "HGET"));
	}

	@Override
	Lookup entriesLookup(Bytes key) {
		return Lookup.of("HGETALL", key).checkedBy(Condition.Test.SAME_PAIRS);
	}

	@Override
	@Nullable Bytes value(Reply reply) {
		return reply.asBytesOrNull();
	}

	@Override
	Map<Bytes, Bytes> committedEntries(Bytes key) {
		List<Bytes> flat = this.committed.read(entriesLookup(key)).asBytesList();
		Map<Bytes, Bytes> entries = new LinkedHashMap<>();
		for (int i = 0; i < flat.size(); i += 2) {
			entries.put(flat.get(i), flat.get(i + 1));
		}
		return entries;
	}

	@Override
	HashView blank(@Nullable Bytes key) {
		return new HashView(this.committed, key);
	}

	@Override
	List<Command> rebuild(Bytes key) {
		List<Bytes> flat = new ArrayList<>();
		entries().forEach((field, value) -> Collections.addAll(flat, field, value));
		return flat.isEmpty() ? List.of() : List.of(Command.of("HSET", key, flat));
	}

}
