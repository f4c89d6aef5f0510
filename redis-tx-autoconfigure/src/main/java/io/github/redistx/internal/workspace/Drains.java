package io.github.redistx.internal.workspace;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.workspace.commands.CommandKind;
import io.github.redistx.internal.workspace.commands.CommandSpec;
import io.github.redistx.internal.workspace.commands.CommandTable;

/**
 * Tells which keys the transaction takes the value of and destroys: by GETDEL and its
 * kin, by a read from a key that it has moved, or by a script or a MULTI block that reads
 * and then replaces. What another client adds to such a key would vanish.
 */
final class Drains {

	/** For each key that another was moved to, the key whose value that is in Redis. */
	private final Map<Bytes, Bytes> origins = new HashMap<>(0);

	private final Set<Bytes> taken = new HashSet<>(0);

	private final Set<Bytes> captured = new HashSet<>(0);

	private final Set<Bytes> readByScripts = new HashSet<>(0);

	private final Journal journal;

	Drains(Journal journal) {
		this.journal = journal;
	}

	void expectBlock(List<Command> block) {
		Set<Bytes> read = new HashSet<>();
		for (Command command : block) {
			CommandSpec spec = CommandTable.spec(command);
			if (CommandTable.isWrite(command) && !spec.keysIn(command).isEmpty()) {
				spec.writes(command)
					.stream()
					.filter((write) -> write.undo() == Undo.KEY && read.contains(write.key()))
					.map(Write::key)
					.forEach(this::take);
			}
			else if (spec.type() != null) {
				read.addAll(spec.policyKeysIn(command));
			}
		}
	}

	/** Whether a command is about the content of a key that is moved or taken. */
	boolean concern(AdmittedCommand call) {
		return (!this.origins.isEmpty() || !this.taken.isEmpty()) && call.spec().type() != null
				&& call.keys().stream().anyMatch((key) -> this.origins.containsKey(key) || this.taken.contains(key));
	}

	/**
	 * Hears of each command on data that has written, or that has read in order to
	 * decide.
	 */
	void note(AdmittedCommand call, boolean inScript) {
		if (!inScript && this.origins.isEmpty() && !call.isMove() && !call.spec().drains(call.command())) {
			return;
		}
		for (Write write : call.writes()) {
			if (write.undo() == Undo.RENAME) {
				move(write.sources().get(0), write.key());
			}
			else if (call.spec().drains(call.command())
					|| (inScript && write.undo() == Undo.KEY && this.readByScripts.contains(write.key()))) {
				take(write.key());
			}
		}
		if (inScript && call.spec().type() != null && call.kind() != CommandKind.BLIND) {
			this.readByScripts.addAll(call.keys());
		}
		if (!this.origins.isEmpty() && call.spec().type() != null && call.kind() != CommandKind.BLIND) {
			call.keys().stream().map(this.origins::get).filter(Objects::nonNull).forEach(this::take);
		}
	}

	private void move(Bytes from, Bytes to) {
		Bytes before = this.origins.put(to, this.origins.getOrDefault(from, from));
		this.journal.onRollBack(() -> this.origins.compute(to, (key, now) -> before));
	}

	/** Says whether all of a key's content has yet to become a condition. */
	boolean capture(Bytes key) {
		boolean first = this.captured.add(key);
		if (first) {
			this.journal.onRollBack(() -> this.captured.remove(key));
		}
		return first;
	}

	/** Also for a move whose value travels through the transaction. */
	void take(Bytes key) {
		if (this.taken.add(key)) {
			this.journal.onRollBack(() -> this.taken.remove(key));
		}
	}

	/**
	 * The conditions, with those marked that are about a value which the writes destroy.
	 */
	List<Condition> withRoles(List<Condition> conditions, List<Write> writes) {
		if (this.taken.isEmpty()) {
			return conditions;
		}
		Set<Bytes> drained = writes.stream()
			.flatMap((write) -> write.changedKeys().stream())
			.filter(this.taken::contains)
			.collect(Collectors.toSet());
		return conditions.stream()
			.map((each) -> (drained.contains(each.key()) && isAboutContent(each)) ? each.as(Condition.Role.DRAIN)
					: each)
			.toList();
	}

	private static boolean isAboutContent(Condition condition) {
		return condition.guards().size() == 1 && condition.test() != Condition.Test.HOLDS
				&& CommandTable.spec(condition.read()).type() != null;
	}

}
