package io.github.redistx.testing;

import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * One key in a {@link KeyspaceSnapshot}.
 *
 * @param type what TYPE answers
 * @param content printable elements, in an order that depends only on the key's value
 * @param expiry when the key expires, or null if it does not
 */
record KeyState(String type, List<String> content, Instant expiry) {

	private static final int SHOWN_ELEMENTS = 8;

	private static final int SHOWN_CHARACTERS = 80;

	Optional<String> contentDifference(KeyState expected) {
		if (!this.type.equals(expected.type)) {
			return Optional.of("expected " + expected + " but was " + this);
		}
		int element = Arrays.mismatch(this.content.toArray(), expected.content.toArray());
		if (element < 0) {
			return Optional.empty();
		}
		int character = Arrays.mismatch(characters(element), expected.characters(element));
		return Optional
			.of("expected " + expected.excerpt(element, character) + " but was " + excerpt(element, character));
	}

	Optional<String> expiryDifference(KeyState expected, Duration tolerance) {
		boolean same = (this.expiry == null || expected.expiry == null) ? Objects.equals(this.expiry, expected.expiry)
				: Duration.between(this.expiry, expected.expiry).abs().compareTo(tolerance) <= 0;
		return same ? Optional.empty()
				: Optional.of("expected " + expected.describeExpiry() + " but had " + describeExpiry());
	}

	@Override
	public String toString() {
		return excerpt(0, 0);
	}

	private String describeExpiry() {
		return (this.expiry != null) ? "expiry at " + this.expiry : "no expiry";
	}

	private char[] characters(int element) {
		return (element < this.content.size()) ? this.content.get(element).toCharArray() : new char[0];
	}

	/**
	 * Describes the key, leaving out what is far from the given character of the given
	 * element.
	 */
	private String excerpt(int element, int character) {
		int from = Math.max(0, element - SHOWN_ELEMENTS / 2);
		int to = Math.min(this.content.size(), from + SHOWN_ELEMENTS);
		String shown = IntStream.range(from, to)
			.mapToObj((i) -> shorten(this.content.get(i), (i == element) ? character : 0))
			.collect(Collectors.joining(", "));
		String before = (from > 0) ? "(" + from + " more), " : "";
		String after = (to < this.content.size()) ? ", (" + (this.content.size() - to) + " more)" : "";
		return this.type + " [" + before + shown + after + "]";
	}

	private static String shorten(String text, int around) {
		int from = Math.max(0, around - SHOWN_CHARACTERS / 2);
		int to = Math.min(text.length(), from + SHOWN_CHARACTERS);
		return ((from > 0) ? "..." : "") + text.substring(from, to) + ((to < text.length()) ? "..." : "");
	}

}
