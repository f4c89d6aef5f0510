package io.github.redistx.internal.model;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;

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
 * @param facts what else a commit must know of it
 */
public record Write(Command command, Bytes key, List<Bytes> sources, @Nullable ValueType type, Lock.Mode mode,
		Groups groups, Undo undo, Set<Fact> facts) {

	public Write with(Command other) {
		return new Write(other, this.key, this.sources, this.type, this.mode, this.groups, this.undo, this.facts);
	}

	public Write with(Undo other) {
		return new Write(this.command, this.key, this.sources, this.type, this.mode, this.groups, other, this.facts);
	}

	public Write with(Groups other) {
		return new Write(this.command, this.key, this.sources, this.type, this.mode, other, this.undo, this.facts);
	}

	/** The keys that it changes. */
	public List<Bytes> changedKeys() {
		return (this.undo == Undo.RENAME) ? keys() : List.of(this.key);
	}

	/**
	 * Whether all that it asks of its key's old value is whether there is one, and when
	 * that expires.
	 */
	public boolean discardsOldValue() {
		return (this.undo == Undo.KEY || this.undo == Undo.RENAME) && this.type == null && !is(Fact.READS_VALUE)
				&& !this.sources.contains(this.key);
	}

	/**
	 * Whether it shares its key or channel with others like it, although their order
	 * shows.
	 */
	public boolean takesTurns() {
		return this.undo == Undo.PUSH || this.undo == Undo.MESSAGE || this.type == ValueType.STREAM;
	}

	public boolean isIncrement() {
		return this.undo == Undo.COUNTER || this.undo == Undo.FIELD_COUNTER || this.undo == Undo.SCORE_COUNTER;
	}

	public boolean is(Fact fact) {
		return this.facts.contains(fact);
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
		return switch (this.undo) {
			case LIST_REMOVE, LIST_TRIM, SCORE_RANGE, EXPIRY, MESSAGE -> true;
			default -> is(Fact.DELETES) || is(Fact.FREES_MEMORY);
		};
	}

	@Override
	public String toString() {
		return this.command.name() + " on " + ((this.undo == Undo.MESSAGE) ? "channel" : "key") + " '" + this.key + "'";
	}

	/** What the command table says of a write, so that nobody else tests its name. */
	public enum Fact {

		/** It removes the key, whatever that holds. */
		DELETES,

		/** It only removes data, though its kind of undo does not say so. */
		FREES_MEMORY,

		/** It leaves its second argument as the key's value, or its last one. */
		SETS_SECOND_ARG, SETS_LAST_ARG,

		/** It replaces the value and has no option that Redis could reject. */
		INFALLIBLE,

		/** It can fail on the value that it finds, though its kind of undo cannot. */
		READS_VALUE,

		/** It changes nothing if the key exists. */
		IF_ABSENT,

		/**
		 * What it leaves of its key depends on whether that exists, on its expiry or on
		 * the time.
		 */
		CONDITIONAL,

		/**
		 * It adds an entry with the caller's id, which stands before its groups, to a
		 * stream.
		 */
		OWN_ID,

		/** It changes a consumer group, and a condition keeps it from failing. */
		CHANGES_GROUP,

		/** It also removes old entries. */
		TRIMS,

		/** It has changed nothing if it answers 0. */
		COUNTS_CHANGES,

		/** It pushes to the left end of a list. */
		PUSHES_LEFT,

		/** It adds to the end of a string or a stream. */
		APPENDS,

		/** It sets one bit of a string. */
		SETS_BIT,

		/** Its range is one of ranks, or of members, and not of scores. */
		BY_RANK, BY_MEMBER,

		/** Its expiry is in milliseconds, and not in seconds. */
		IN_MILLIS,

		/** Its expiry is a moment, and not a time to live. */
		ABSOLUTE,

		/**
		 * It can give fields an expiry, or take it away, and leave their values alone.
		 */
		EXPIRES_FIELDS,

		/** Its channel belongs to a slot, as a key does. */
		SHARDED,

		/** Only a release that reads version 4 of a decision's content knows it. */
		NEEDS_VERSION_4

	}

}
