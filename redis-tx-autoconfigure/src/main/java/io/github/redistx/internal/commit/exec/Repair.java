package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

/** The commands that undo one write, given what its keys hold now. */
final class Repair {

	private final boolean watched;

	private final List<Step> steps = new ArrayList<>();

	private boolean complete = true;

	private boolean certain = true;

	Repair(boolean watched) {
		this.watched = watched;
	}

	/**
	 * Whether the keys stay as they were read until the commands run. They do not on a
	 * key that is too busy for WATCH.
	 */
	boolean isWatched() {
		return this.watched;
	}

	/** Adds a command that is right only while the key is as it was read. */
	void ifUnchanged(Command command) {
		if (this.watched) {
			anyTime(command);
		}
		else {
			fallShort();
		}
	}

	/** Adds a command that harms nothing that others write meanwhile. */
	void anyTime(Command command) {
		this.steps.add(new Step(command, null));
	}

	/** Adds such a command, which has done its job only if it gives this reply. */
	void anyTime(Command command, Reply expected) {
		this.steps.add(new Step(command, expected));
	}

	/** Notes that a part of the write cannot be taken back. */
	void fallShort() {
		this.complete = false;
	}

	/** Drops the commands: nothing of the write can be taken back. */
	void abandon() {
		this.steps.clear();
		fallShort();
	}

	/** Notes that even under WATCH only the replies show whether it has worked. */
	void dependOnReplies() {
		this.certain = false;
	}

	boolean isCertain() {
		return this.certain;
	}

	boolean isComplete() {
		return this.complete;
	}

	List<Step> steps() {
		return this.steps;
	}

	record Step(Command command, @Nullable Reply expected) {

		boolean isDoneBy(Reply reply) {
			return (this.expected != null) ? this.expected.equals(reply) : !(reply instanceof Reply.Failure);
		}

	}

}
