package io.github.redistx.internal.workspace;

import java.util.ArrayDeque;
import java.util.Deque;

/**
 * The way back to a savepoint, for the parts of a workspace that change in small steps.
 */
final class Journal {

	private final Deque<Runnable> wayBack = new ArrayDeque<>(0);

	void onRollBack(Runnable undo) {
		this.wayBack.push(undo);
	}

	int mark() {
		return this.wayBack.size();
	}

	void rollBackTo(int mark) {
		while (this.wayBack.size() > mark) {
			this.wayBack.pop().run();
		}
	}

}
