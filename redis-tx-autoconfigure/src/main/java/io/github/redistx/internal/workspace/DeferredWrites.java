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
 * Writes whose replies were deferred. They reach the view only when a later command needs
 * one of their keys, so a transaction that only writes looks nothing up.
 */
final class DeferredWrites {

	private final List<Command> commands = new ArrayList<>();

	/** The keys of the commands from {@link #simulated} up to {@link #indexed}. */
	private final Set<Bytes> keys = new HashSet<>();

	private int simulated;

	private int indexed;

	void add(Command command) {
		this.commands.add(command);
	}

	boolean wasUsed() {
		return !this.commands.isEmpty();
	}

	boolean concerns(CommandSpec spec, Command command) {
		if (this.simulated == this.commands.size()) {
			return false;
		}
		for (; this.indexed < this.commands.size(); this.indexed++) {
			Command next = this.commands.get(this.indexed);
			this.keys.addAll(CommandTable.spec(next).keysIn(next));
		}
		return spec.readsUnnamedKeys(command) || spec.keysIn(command).stream().anyMatch(this.keys::contains);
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
		dropIndex();
	}

	private void dropIndex() {
		this.keys.clear();
		this.indexed = this.simulated;
	}

	record Mark(int size, int simulated) {
	}

}
