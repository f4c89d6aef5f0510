package io.github.redistx.internal.workspace.policy;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Reads a key as the string that its user wrote.
 */
final class KeyNames {

	/** The start of a stream of Java's serializer that holds one string. */
	private static final byte[] JAVA_STRING = { (byte) 0xac, (byte) 0xed, 0, 5, 0x74 };

	private static final Pattern JSON_ESCAPE = Pattern.compile("\\\\(?:u(\\p{XDigit}{4})|(.))");

	private static final Pattern SEGMENT = Pattern.compile("[^:/|{}]+");

	/** An id: the word with the first digit, and all after it; or an e-mail address. */
	private static final Pattern VARYING = Pattern.compile(".*@.*|[a-fA-F]*\\d.*");

	private static final Pattern SPECIAL = Pattern.compile("[^ -~]|[\\[\\]\\\\,\"]");

	private static final int LONGEST_SHAPE = 100;

	private KeyNames() {
	}

	/**
	 * The string that Java's or a JSON serializer has written, or else the key itself.
	 */
	static Bytes of(Bytes key) {
		return Objects.requireNonNullElse(deserialize(key), key);
	}

	/** The string that Java's or a JSON serializer has written, if one has. */
	static @Nullable Bytes deserialize(Bytes key) {
		byte[] bytes = key.array();
		if (bytes.length >= 2 && bytes[0] == '"' && bytes[bytes.length - 1] == '"') {
			String quoted = key.text();
			return Bytes
				.of(JSON_ESCAPE.matcher(quoted.substring(1, quoted.length() - 1)).replaceAll(KeyNames::unescape));
		}
		int head = JAVA_STRING.length;
		if (bytes.length < head || bytes[0] != JAVA_STRING[0] || !Arrays.equals(bytes, 0, head, JAVA_STRING, 0, head)) {
			return null;
		}
		try {
			return Bytes.of(new DataInputStream(new ByteArrayInputStream(bytes, head, bytes.length - head)).readUTF());
		}
		catch (IOException ex) {
			return null;
		}
	}

	private static String unescape(MatchResult escape) {
		if (escape.group(1) != null) {
			return Matcher.quoteReplacement(String.valueOf((char) Integer.parseInt(escape.group(1), 16)));
		}
		int control = "bfnrt".indexOf(escape.group(2));
		return Matcher
			.quoteReplacement((control >= 0) ? "\b\f\n\r\t".substring(control, control + 1) : escape.group(2));
	}

	/**
	 * A pattern for the key and those like it: with a star for each id, or else for the
	 * last of several segments.
	 */
	static String shapeOf(Bytes key) {
		Bytes name = of(key);
		String text = new String(name.array(), 0, Math.min(name.length(), LONGEST_SHAPE), StandardCharsets.ISO_8859_1);
		String shape = SEGMENT.matcher(SPECIAL.matcher(text).replaceAll("?"))
			.replaceAll((segment) -> Matcher.quoteReplacement(VARYING.matcher(segment.group()).replaceFirst("*")));
		if (name.length() > LONGEST_SHAPE) {
			return shape + "*";
		}
		return shape.contains("*") ? shape : shape.replaceFirst("(?<=[:/|])[^:/|]+$", "*");
	}

}
