package io.github.redistx.internal.commit.script.recovery;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.DecisionLog;
import org.jspecify.annotations.Nullable;

/** Reads one log again and again, for the records that their owners have left. */
final class DecisionScanner {

	private final DecisionLog log;

	private final Consumer<Decision> overdue;

	/** The records of the last look, or null before the first. */
	private @Nullable Set<String> seen;

	private volatile boolean fresh = true;

	private volatile int parked;

	DecisionScanner(DecisionLog log, Consumer<Decision> overdue) {
		this.log = log;
		this.overdue = overdue;
	}

	DecisionLog log() {
		return this.log;
	}

	int parked() {
		return this.parked;
	}

	/** Whether the first look is still to be tried, or under way. */
	boolean isFresh() {
		return this.fresh;
	}

	synchronized void lookIfFresh() {
		if (this.fresh) {
			look();
		}
	}

	/**
	 * A record that is seen for the first time most likely has a living owner. The first
	 * look takes them all, since they may have waited for long.
	 */
	synchronized void look() {
		try {
			Set<String> found = new HashSet<>();
			for (Decision decision : this.log.list(Decision.State.DECIDED, DecisionReader.MOST)) {
				found.add(decision.id());
				if ((this.seen == null || this.seen.contains(decision.id()))
						&& !DecisionContent.isNewer(decision.content())) {
					this.overdue.accept(decision);
				}
			}
			this.seen = found;
			this.parked = this.log.count(Decision.State.PARKED);
		}
		finally {
			this.fresh = false;
		}
	}

}
