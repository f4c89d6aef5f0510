package io.github.redistx.internal.model;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;

import org.jspecify.annotations.Nullable;

/**
 * A Redis string as a value: a key, a field, a member or any other argument. It shares
 * the array that it is given, so nobody may change that array afterwards.
 */
public final class Bytes implements Comparable<Bytes> {

	public static final Bytes EMPTY = new Bytes(new byte[0]);

	private static final int PRINTED_LENGTH = 200;

	private final byte[] array;

	private int hash;

	private Bytes(byte[] array) {
		this.array = array;
	}

	public static Bytes of(byte[] array) {
		return new Bytes(array);
	}

	public static Bytes of(String text) {
		return new Bytes(text.getBytes(StandardCharsets.UTF_8));
	}

	public static Bytes of(long number) {
		return of(Long.toString(number));
	}

	public byte[] array() {
		return this.array;
	}

	public int length() {
		return this.array.length;
	}

	public Bytes slice(int from, int to) {
		return new Bytes(Arrays.copyOfRange(this.array, from, to));
	}

	public Bytes followedBy(Bytes more) {
		byte[] both = Arrays.copyOf(this.array, length() + more.length());
		System.arraycopy(more.array, 0, both, length(), more.length());
		return new Bytes(both);
	}

	public String text() {
		return new String(this.array, StandardCharsets.UTF_8);
	}

	@Override
	public int compareTo(Bytes other) {
		return Arrays.compareUnsigned(this.array, other.array);
	}

	@Override
	public boolean equals(@Nullable Object other) {
		return other instanceof Bytes bytes && Arrays.equals(this.array, bytes.array);
	}

	@Override
	public int hashCode() {
		if (this.hash == 0) {
			this.hash = Arrays.hashCode(this.array);
		}
		return this.hash;
	}

	/** The form in which messages show a key: printable, and cut if it is very long. */
	@Override
	public String toString() {
		StringBuilder printed = new StringBuilder();
		for (int i = 0; i < Math.min(this.array.length, PRINTED_LENGTH); i++) {
			byte next = this.array[i];
			printed.append((next >= ' ' && next <= '~') ? String.valueOf((char) next) : "\\x%02x".formatted(next));
		}
		return (this.array.length > PRINTED_LENGTH) ? printed + "..." : printed.toString();
	}

}
