package io.github.redistx.internal.workspace;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;

/**
 * Writes whose replies were deferred, and those of the cache. They reach the view only
 * when a later command needs one of their keys, so a transaction that only writes looks
 * nothing up.
 */
final class DeferredWrites {

	private final List<Command> commands = new ArrayList<>();

	/** The keys of the commands from {@link #simulated} up to {@link #indexed}. */
	private final Set<Bytes> keys = new HashSet<>();

	private int simulated;

	private int indexed;

	/** The place of the first that is part of the commit. */
	private int firstCommitted = Integer.MAX_VALUE;

	void add(Command command, boolean committed) {
		if (committed) {
			this.firstCommitted = Math.min(this.firstCommitted, this.commands.size());
		}
		this.commands.add(command);
	}

	/** Whether the commit has a write that was not tried at its call. */
	boolean wasUsed() {
		return this.firstCommitted < this.commands.size();
	}

	boolean concerns(CommandSpec spec, Command command) {
		return this.simulated < this.commands.size()
				&& (spec.readsUnnamedKeys(command) || spec.keysIn(command).stream().anyMatch(keys()::contains));
	}

	/** The keys of those that have not reached the view. */
	Set<Bytes> keys() {
		for (; this.indexed < this.commands.size(); this.indexed++) {
			Command next = this.commands.get(this.indexed);
			this.keys.addAll(CommandTable.spec(next).keysIn(next));
		}
		return this.keys;
	}

	/** A write that Redis would reject stays recorded, and fails the commit. */
	void catchUp(Simulator simulator, boolean prefetch) {
		if (prefetch) {
			simulator.prefetch(this.commands.subList(this.simulated, this.commands.size()), simulator::replay);
		}
		for (; this.simulated < this.commands.size(); this.simulated++) {
			simulator.replay(this.commands.get(this.simulated));
		}
		dropIndex();
	}

	Mark mark() {
		return new Mark(this.commands.size(), this.simulated);
	}

	void rollBackTo(Mark mark) {
		this.commands.subList(mark.size(), this.commands.size()).clear();
		this.simulated = mark.simulated();
		this.firstCommitted = wasUsed() ? this.firstCommitted : Integer.MAX_VALUE;
		dropIndex();
	}

	private void dropIndex() {
		this.keys.clear();
		this.indexed = this.simulated;
	}

	record Mark(int size, int simulated) {
	}

}
