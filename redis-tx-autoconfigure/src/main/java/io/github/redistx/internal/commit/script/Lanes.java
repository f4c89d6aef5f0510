package io.github.redistx.internal.commit.script;

import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Request;

/**
 * The identities of this process' commits, as {@code lane.lua} keeps them. A lane carries
 * one commit at a time, so a slot has as many as it had commits at once.
 */
final class Lanes {

	private final ScriptRunner scripts;

	private final Map<Integer, Deque<Lane>> idle = new ConcurrentHashMap<>();

	Lanes(ScriptRunner scripts) {
		this.scripts = scripts;
	}

	/** A lane for the caller alone, with the number of its next commit. */
	Lane take(int slot) {
		Bytes key = this.scripts.lanes(slot);
		Lane last = idleIn(slot).pollFirst();
		return (last != null) ? new Lane(key, last.name(), last.number() + 1, last.hasStrays())
				: new Lane(key, Bytes.of(UUID.randomUUID().toString()), 1, false);
	}

	/**
	 * Ends a commit.
	 * @param inDoubt whether a copy of it went unanswered
	 */
	void giveBack(int slot, Lane lane, boolean inDoubt) {
		idleIn(slot).addFirst(inDoubt ? new Lane(lane.key(), lane.name(), lane.number(), true) : lane);
	}

	/**
	 * Removes the idle lanes from Redis, if it is at hand, but for those that must still
	 * stop a late copy.
	 */
	void removeIdle() {
		List<Request> removals = new ArrayList<>();
		this.idle.forEach((slot, lanes) -> Stream.generate(lanes::pollFirst)
			.takeWhile(Objects::nonNull)
			.filter((lane) -> !lane.hasStrays())
			.forEach((lane) -> removals.add(Request.of(slot, Command.of("HDEL", lane.key(), lane.name())))));
		this.scripts.transport().sendInPassing(removals);
	}

	private Deque<Lane> idleIn(int slot) {
		return this.idle.computeIfAbsent(slot, (any) -> new ConcurrentLinkedDeque<>());
	}

	/**
	 * A lane and its latest commit.
	 *
	 * @param key the hash of its slot's lanes
	 * @param name its field
	 * @param number the commit's number
	 * @param hasStrays whether a copy of any of its commits may still be on its way
	 */
	record Lane(Bytes key, Bytes name, long number, boolean hasStrays) {
	}

}
