package io.github.redistx.internal.model;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** An end of a list, or of a sorted set, whose lowest score is on the left. */
public enum Side {

	LEFT, RIGHT;

	public static Side parse(String word) {
		return switch (word) {
			case "LEFT" -> LEFT;
			case "RIGHT" -> RIGHT;
			default -> throw CommandRejectedException.syntax();
		};
	}

	public Side opposite() {
		return (this == LEFT) ? RIGHT : LEFT;
	}

	/** A count or rank as LREM and LPOS take it: negative from the right. */
	public long signed(long count) {
		return (this == LEFT) ? count : -count;
	}

	/** The LRANGE for so many elements at this end. */
	public Command range(Bytes key, long count) {
		return (this == LEFT) ? Command.of("LRANGE", key, 0, count - 1) : Command.of("LRANGE", key, -count, -1);
	}

	/** Turns list order into the order seen from this end, and back. */
	public <T> List<T> orient(List<T> elements) {
		List<T> oriented = new ArrayList<>(elements);
		if (this == RIGHT) {
			Collections.reverse(oriented);
		}
		return oriented;
	}

}
