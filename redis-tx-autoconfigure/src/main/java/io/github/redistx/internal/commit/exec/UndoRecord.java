package io.github.redistx.internal.commit.exec;

import java.util.Objects;
import java.util.function.Consumer;

import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import org.jspecify.annotations.Nullable;

/**
 * What puts back one write. Making a record adds the write to a block, between the reads
 * that the record needs, so it holds exactly what the write found and left.
 */
abstract class UndoRecord {

	private CommandBatch.@Nullable Answer result;

	/**
	 * The record by the rule for the write's kind.
	 * @throws CommandRejectedException if the write has an argument that Redis rejects
	 */
	static UndoRecord of(Write write, CommandBatch block, ServerFeatures features, LargeKeys large) {
		if (write.is(Fact.EXPIRES_FIELDS) && !features.fieldsExpire()) {
			throw new CommandRejectedException("NOPERM undoing it needs HPEXPIRETIME, which this user may not run");
		}
		return switch (write.undo()) {
			case PUSH -> new PushRecord(write, block);
			case LIST_REMOVE -> new ListRemovalRecord(write, block);
			case LIST_SET, LIST_INSERT -> new ListElementRecord(write, block);
			case LIST_TRIM -> new ListTrimRecord(write, block);
			case KEY, RENAME -> large.recordFor(write, block);
			case BYTES -> new BytesRecord(write, block);
			case COUNTER -> new CounterRecord(write, block, Pieces.STRING, false);
			case FIELD_COUNTER -> new CounterRecord(write, block, Pieces.FIELDS, features.fieldsExpire());
			case SCORE_COUNTER -> new CounterRecord(write, block, Pieces.SCORES, false);
			case FIELDS -> new PiecesRecord(write, block, Pieces.FIELDS, features.fieldsExpire());
			case MEMBERS -> new PiecesRecord(write, block, Pieces.MEMBERS, false);
			case SCORES -> new PiecesRecord(write, block, Pieces.SCORES, false);
			case SCORE_RANGE -> new ScoreRangeRecord(write, block, features.scratch());
			case EXPIRY -> new ExpiryRecord(write, block);
			case STREAM, MESSAGE -> throw new IllegalArgumentException(write + " has no undo record");
		};
	}

	/** Adds the write itself, once, between the reads before it and those after it. */
	final void add(Write write, CommandBatch block) {
		this.result = block.add(write.command());
	}

	/** The reply to the write. The other methods are for a write that succeeded. */
	final CommandBatch.Answer result() {
		return Objects.requireNonNull(this.result);
	}

	abstract boolean changedAnything();

	/**
	 * Adds the reads that show what other clients have done since, and gives what works
	 * out the repair from their replies. That may throw {@link CommandRejectedException}
	 * if a key has changed its type.
	 */
	abstract Consumer<Repair> inspect(CommandBatch reads);

	/** For a write that is not expected to be undone. */
	static final class Blank extends UndoRecord {

		Blank(Write write, CommandBatch block) {
			add(write, block);
		}

		@Override
		boolean changedAnything() {
			return true;
		}

		@Override
		Consumer<Repair> inspect(CommandBatch reads) {
			return Repair::fallShort;
		}

	}

}
