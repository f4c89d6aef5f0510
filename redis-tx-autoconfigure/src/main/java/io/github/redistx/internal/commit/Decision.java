package io.github.redistx.internal.commit;

import java.time.Instant;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The record that decides a transaction with more than one participant.
 * <p>
 * A new record's {@code reason} is {@code position <n> in <log>}: its place in the lines,
 * in microseconds by Redis' clock, and its table's name or {@code redis}. A record
 * without one, from the first release or retried by an operator, goes before all that
 * have one, in the order of {@code created}.
 *
 * @param id the transaction's id
 * @param state how far it has come
 * @param created when it was decided
 * @param note its position and its log, until it is parked or discarded, and then why
 * @param content its writes, in a stored format that starts with its version
 */
public record Decision(String id, State state, Instant created, @Nullable String note, Bytes content) {

	private static final Pattern POSITION = Pattern.compile("position (\\d{1,18}) in (\\w+)");

	/**
	 * A new record.
	 * @param position its position in the lines of its keys
	 * @param log the name of the log that it is added to
	 */
	public static Decision of(String id, Instant created, long position, String log, Bytes content) {
		return new Decision(id, State.DECIDED, created, "position " + position + " in " + log, content);
	}

	/**
	 * Empty for a record that an operator has retried, or that a release without lines
	 * has written.
	 */
	public OptionalLong position() {
		Matcher found = POSITION.matcher(String.valueOf(this.note));
		return found.matches() ? OptionalLong.of(Long.parseLong(found.group(1))) : OptionalLong.empty();
	}

	/** The name of the log that it was added to, if it has a position. */
	public Optional<String> origin() {
		Matcher found = POSITION.matcher(String.valueOf(this.note));
		return found.matches() ? Optional.of(found.group(2)) : Optional.empty();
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
