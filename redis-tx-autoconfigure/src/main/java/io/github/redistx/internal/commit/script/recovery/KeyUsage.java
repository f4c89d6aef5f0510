package io.github.redistx.internal.commit.script.recovery;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Write;

/**
 * The keys and channels that some transactions use, to tell which others must keep their
 * order with them.
 */
final class KeyUsage {

	private final Set<Bytes> names = new HashSet<>();

	static KeyUsage of(List<SlotChanges> parts) {
		KeyUsage usage = new KeyUsage();
		for (SlotChanges part : parts) {
			for (Write write : part.writes()) {
				usage.names.add(write.key());
				usage.names.addAll(write.sources());
			}
			part.conditions()
				.forEach((condition) -> condition.guards().forEach((guard) -> usage.names.add(guard.key())));
		}
		return usage;
	}

	/**
	 * Among transactions in their order, those that use these keys, and those that must
	 * go before them.
	 */
	List<DecidedTransaction> predecessorsIn(List<DecidedTransaction> earlier) {
		KeyUsage later = new KeyUsage();
		later.add(this);
		Deque<DecidedTransaction> first = new ArrayDeque<>();
		for (DecidedTransaction each : Side.RIGHT.orient(earlier)) {
			KeyUsage usage = of(each.parts());
			if (later.clashesWith(usage)) {
				first.addFirst(each);
				later.add(usage);
			}
		}
		return List.copyOf(first);
	}

	void add(KeyUsage other) {
		this.names.addAll(other.names);
	}

	boolean clashesWith(KeyUsage other) {
		return !Collections.disjoint(this.names, other.names);
	}

}
