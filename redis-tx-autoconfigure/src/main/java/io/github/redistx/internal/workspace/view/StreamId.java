package io.github.redistx.internal.workspace.view;

import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;

/**
 * The id of a stream entry.
 *
 * @param millis its first part, without a sign
 * @param sequence its second part, without a sign
 */
public record StreamId(long millis, long sequence) implements Comparable<StreamId> {

	public static final StreamId ZERO = new StreamId(0, 0);

	private static final Pattern FORM = Pattern.compile("([0-9]{1,20})(?:-([0-9]{1,20}|\\*))?");

	/** Reads an id. A sequence that Redis picks counts as the highest. */
	public static StreamId parse(Bytes text) {
		Matcher parts = FORM.matcher(text.text());
		try {
			if (parts.matches()) {
				String sequence = Objects.requireNonNullElse(parts.group(2), "0");
				return new StreamId(Long.parseUnsignedLong(parts.group(1)),
						sequence.equals("*") ? -1 : Long.parseUnsignedLong(sequence));
			}
		}
		catch (NumberFormatException ignored) {
			// A part has more than 64 bits.
		}
		throw CommandRejectedException.because("Invalid stream ID specified as stream command argument");
	}

	/** Whether an argument of XADD leaves the id, or its sequence, to Redis. */
	public static boolean isOpen(Bytes text) {
		return text.text().endsWith("*");
	}

	/** The id that Redis gives to the entry after this one at the given time. */
	StreamId next(long now) {
		if (Long.compareUnsigned(now, this.millis) > 0) {
			return new StreamId(now, 0);
		}
		return new StreamId(this.millis + ((this.sequence == -1) ? 1 : 0), this.sequence + 1);
	}

	StreamId max(StreamId other) {
		return (compareTo(other) >= 0) ? this : other;
	}

	public Bytes print() {
		return Bytes.of(Long.toUnsignedString(this.millis) + "-" + Long.toUnsignedString(this.sequence));
	}

	@Override
	public int compareTo(StreamId other) {
		int order = Long.compareUnsigned(this.millis, other.millis);
		return (order != 0) ? order : Long.compareUnsigned(this.sequence, other.sequence);
	}

}
