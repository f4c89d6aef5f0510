package io.github.redistx.internal.commit.script;

import java.util.Deque;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;

/**
 * The identities of commits. A lane carries one commit at a time and is one key in one
 * slot, so a slot has as many as it had commits at once.
 */
final class CommitNumbers {

	private final Map<Integer, Deque<Lane>> idleBySlot = new ConcurrentHashMap<>();

	/** A lane of the slot, with a number that it has not had before. */
	Lane take(int slot) {
		Lane lane = idleIn(slot).pollFirst();
		return (lane != null) ? new Lane(slot, lane.name(), lane.number() + 1)
				: new Lane(slot, "lane:" + UUID.randomUUID(), 1);
	}

	void giveBack(Lane lane) {
		idleIn(lane.slot()).addFirst(lane);
	}

	private Deque<Lane> idleIn(int slot) {
		return this.idleBySlot.computeIfAbsent(slot, (any) -> new ConcurrentLinkedDeque<>());
	}

	record Lane(int slot, String name, long number) {
	}

}
