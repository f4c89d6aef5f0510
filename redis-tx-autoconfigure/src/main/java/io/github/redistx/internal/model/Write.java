package io.github.redistx.internal.model;

import java.util.ArrayList;
import java.util.List;

import org.jspecify.annotations.Nullable;

/**
 * A command for the commit to run, with what the command table knows of it.
 *
 * @param command the command
 * @param key the one key that it writes (RENAME also removes its source), or the channel
 * @param sources the other keys that it reads
 * @param type the type that the key must have if it exists, or null if any will do
 * @param mode how it locks the key
 * @param groups its repeated arguments
 * @param undo what puts it back
 */
public record Write(Command command, Bytes key, List<Bytes> sources, @Nullable ValueType type, Lock.Mode mode,
		Groups groups, Undo undo) {

	public Write with(Command other) {
		return new Write(other, this.key, this.sources, this.type, this.mode, this.groups, this.undo);
	}

	public Write with(Undo other) {
		return new Write(this.command, this.key, this.sources, this.type, this.mode, this.groups, other);
	}

	public Write with(Groups other) {
		return new Write(this.command, this.key, this.sources, this.type, this.mode, other, this.undo);
	}

	public List<Bytes> pieces() {
		return this.groups.pieces(this.command);
	}

	/** Every key that the command touches. */
	public List<Bytes> keys() {
		if (this.sources.isEmpty()) {
			return (this.undo == Undo.MESSAGE) ? List.of() : List.of(this.key);
		}
		List<Bytes> keys = new ArrayList<>(this.sources);
		keys.add(0, this.key);
		return keys;
	}

	public List<Lock> locks() {
		if (this.undo == Undo.MESSAGE) {
			return List.of();
		}
		List<Lock> locks = new ArrayList<>(1 + this.sources.size());
		locks.add(new Lock(this.key, this.mode, pieces()));
		for (Bytes source : this.sources) {
			locks.add(Lock.on(source, (this.undo == Undo.RENAME) ? Lock.Mode.EXCLUSIVE : Lock.Mode.READ));
		}
		return locks;
	}

	/** Whether Redis runs the command even at {@code maxmemory}. */
	public boolean needsNoMemory() {
		return switch (this.command.name()) {
			case "DEL", "UNLINK", "GETDEL", "HDEL", "SREM", "ZREM", "XACK", "XDEL", "XTRIM", "PUBLISH" -> true;
			default -> switch (this.undo) {
				case LIST_REMOVE, LIST_TRIM, SCORE_RANGE, EXPIRY -> true;
				default -> false;
			};
		};
	}

	@Override
	public String toString() {
		return this.command.name() + " on " + ((this.undo == Undo.MESSAGE) ? "channel" : "key") + " '" + this.key + "'";
	}

}
