package io.github.redistx.internal.commit;

import java.time.Instant;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The record that decides a transaction with more than one participant.
 *
 * @param id the transaction's id
 * @param state how far it has come
 * @param created when it was decided
 * @param note its position while it waits for its first delivery, and else why it is
 * parked or discarded
 * @param content its writes, in a stored format that starts with its version
 */
public record Decision(String id, State state, Instant created, @Nullable String note, Bytes content) {

	private static final Pattern POSITION = Pattern.compile("position (\\d{1,18})");

	/**
	 * A new record.
	 * @param position its position in the lines of its keys
	 */
	public static Decision of(String id, Instant created, long position, Bytes content) {
		return new Decision(id, State.DECIDED, created, "position " + position, content);
	}

	/**
	 * Empty for a record that an operator has retried, or that a release without lines
	 * has written.
	 */
	public OptionalLong position() {
		Matcher found = POSITION.matcher(String.valueOf(this.note));
		return found.matches() ? OptionalLong.of(Long.parseLong(found.group(1))) : OptionalLong.empty();
	}

	/**
	 * Why it is parked or discarded.
	 */
	public @Nullable String reason() {
		return position().isPresent() ? null : this.note;
	}

	/** The names are part of the stored format. */
	public enum State {

		/** Recovery applies it. */
		DECIDED,

		/** It is applied or discarded. Its markers go next, and then the record. */
		FINISHED,

		/** It cannot be applied, and waits for an operator. */
		PARKED

	}

}
