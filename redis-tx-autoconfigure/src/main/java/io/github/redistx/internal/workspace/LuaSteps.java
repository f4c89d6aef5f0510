package io.github.redistx.internal.workspace;

import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;

/**
 * Makes a script call a function at the start of each block and function, and so in each
 * round of a loop. Redis gives a script no other way to limit how long another one runs.
 */
final class LuaSteps {

	static final String FUNCTION = "redis_tx_step";

	/** A comment, a string, a word or a closing parenthesis. */
	private static final Pattern TOKEN = Pattern.compile(
			"(?:--)?\\[(=*)\\[.*?\\]\\1\\]|--[^\\r\\n]*+|\"(?:\\\\.|[^\"\\\\])*+\"|'(?:\\\\.|[^'\\\\])*+'|\\w++|\\)",
			Pattern.DOTALL);

	private LuaSteps() {
	}

	/** The text with the calls, on the same lines. A block passes a number of its own. */
	static Bytes addTo(Bytes source) {
		Matcher tokens = TOKEN.matcher(new String(source.array(), StandardCharsets.ISO_8859_1));
		StringBuilder text = new StringBuilder();
		boolean inParameters = false;
		while (tokens.find()) {
			String token = tokens.group();
			if (token.equals("do") || token.equals("repeat")) {
				tokens.appendReplacement(text, "$0 " + FUNCTION + "(" + tokens.end() + ");");
			}
			else if (inParameters && token.equals(")")) {
				tokens.appendReplacement(text, "$0 " + FUNCTION + "();");
			}
			inParameters = token.equals("function") || (inParameters && !token.equals(")"));
		}
		return Bytes.of(tokens.appendTail(text).toString().getBytes(StandardCharsets.ISO_8859_1));
	}

}
