package io.github.redistx.internal.commit.script.recovery;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;

/** The keys that some transactions use, to tell which others must keep their order. */
final class KeyUsage {

	private final Map<Bytes, Use> uses = new HashMap<>();

	static KeyUsage of(List<SlotChanges> parts) {
		KeyUsage usage = new KeyUsage();
		for (SlotChanges part : parts) {
			part.writes().forEach((write) -> write.keys().forEach((key) -> usage.add(key, Use.of(write))));
			part.conditions()
				.forEach((condition) -> condition.guards().forEach((guard) -> usage.add(guard.key(), Use.OTHER)));
		}
		return usage;
	}

	void add(KeyUsage other) {
		other.uses.forEach(this::add);
	}

	boolean clashesWith(KeyUsage other) {
		return other.uses.entrySet().stream().anyMatch((entry) -> {
			Use own = this.uses.get(entry.getKey());
			return own != null && (own == Use.OTHER || own != entry.getValue());
		});
	}

	private void add(Bytes key, Use use) {
		this.uses.merge(key, use, (one, other) -> (one == other) ? one : Use.OTHER);
	}

	/** Pushes may pass each other, and so may additions to a stream. */
	private enum Use {

		PUSH, STREAM_ADD, OTHER;

		static Use of(Write write) {
			if (write.undo() == Undo.STREAM && write.is(Fact.APPENDS)) {
				return STREAM_ADD;
			}
			return (write.undo() == Undo.PUSH) ? PUSH : OTHER;
		}

	}

}
