package io.github.redistx.internal.model;

/** Redis' patterns, as for KEYS, matched byte by byte. */
public final class Glob {

	private static final int NO_MATCH = -1;

	private Glob() {
	}

	public static boolean matches(Bytes glob, Bytes subject) {
		byte[] pattern = glob.array();
		byte[] text = subject.array();
		if (text.length == 0) {
			return pattern.length == 0 || glob.equals(Bytes.of("*"));
		}
		int at = 0;
		int position = 0;
		int afterStar = NO_MATCH;
		int starMatchedUpTo = 0;
		while (position < text.length) {
			if (at < pattern.length && pattern[at] == '*') {
				afterStar = ++at;
				starMatchedUpTo = position;
				continue;
			}
			at = (at < pattern.length) ? matchOne(pattern, at, text[position++]) : NO_MATCH;
			if (at == NO_MATCH) {
				if (afterStar == NO_MATCH) {
					return false;
				}
				at = afterStar;
				position = ++starMatchedUpTo;
			}
		}
		while (at < pattern.length && pattern[at] == '*') {
			at++;
		}
		return at == pattern.length;
	}

	/** Where the pattern goes on if its next element matches the byte. */
	private static int matchOne(byte[] pattern, int at, byte actual) {
		if (pattern[at] == '?') {
			return at + 1;
		}
		if (pattern[at] == '[') {
			return matchClass(pattern, at + 1, actual);
		}
		int literal = (pattern[at] == '\\' && at + 1 < pattern.length) ? at + 1 : at;
		return (pattern[literal] == actual) ? literal + 1 : NO_MATCH;
	}

	private static int matchClass(byte[] pattern, int start, byte actual) {
		boolean negated = start < pattern.length && pattern[start] == '^';
		boolean found = false;
		int at = negated ? start + 1 : start;
		for (; at < pattern.length && pattern[at] != ']'; at++) {
			if (pattern[at] == '\\' && at + 1 < pattern.length) {
				found |= pattern[++at] == actual;
			}
			else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
				found |= actual >= Math.min(pattern[at], pattern[at + 2])
						&& actual <= Math.max(pattern[at], pattern[at + 2]);
				at += 2;
			}
			else {
				found |= pattern[at] == actual;
			}
		}
		return (found != negated) ? Math.min(at + 1, pattern.length) : NO_MATCH;
	}

}
