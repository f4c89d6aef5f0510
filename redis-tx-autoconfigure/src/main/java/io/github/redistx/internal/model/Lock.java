package io.github.redistx.internal.model;

import java.util.List;

/**
 * A lock on a key, or on pieces of it.
 *
 * @param key the key
 * @param mode what the owner does to the key
 * @param pieces the fields, members or list values that the owner has to itself
 */
public record Lock(Bytes key, Mode mode, List<Bytes> pieces) {

	public static Lock on(Bytes key, Mode mode) {
		return new Lock(key, mode, List.of());
	}

	/** This lock as a transaction needs it to change what it has read. */
	public Lock forUpdate() {
		return (this.mode == Mode.READ) ? on(this.key, Mode.EXCLUSIVE) : this;
	}

	/**
	 * Owners share a key if they have the same mode, other than {@link #EXCLUSIVE} and
	 * {@link #EXPIRY}, and no piece in common. {@code EXPIRY} goes with any mode of a
	 * type, until either owner is prepared. The letters are part of the stored format.
	 */
	public enum Mode {

		EXCLUSIVE("x"), READ("r"), EXPIRY("e"), LIST("l"), HASH("h"), SET("s"), ZSET("z"), STREAM("t");

		private final String letter;

		Mode(String letter) {
			this.letter = letter;
		}

		/** The mode for work on a part of a value of the given type. */
		public static Mode within(ValueType type) {
			return switch (type) {
				case STRING -> EXCLUSIVE;
				case LIST -> LIST;
				case HASH -> HASH;
				case SET -> SET;
				case ZSET -> ZSET;
				case STREAM -> STREAM;
			};
		}

		public String letter() {
			return this.letter;
		}

	}

}
