package io.github.redistx.internal.script;

import java.util.Deque;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedDeque;

/**
 * The identities of commits. A lane carries one commit at a time and is one key in Redis,
 * so there are as many as there were commits at once.
 */
final class Lanes {

	private final Deque<Lane> idle = new ConcurrentLinkedDeque<>();

	/** A lane with a number that it has not had before. */
	Lane take() {
		Lane lane = this.idle.pollFirst();
		return (lane != null) ? new Lane(lane.name(), lane.number() + 1) : new Lane("lane:" + UUID.randomUUID(), 1);
	}

	void giveBack(Lane lane) {
		this.idle.addFirst(lane);
	}

	record Lane(String name, long number) {
	}

}
