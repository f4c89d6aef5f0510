package io.github.redistx.internal.model;

import java.util.Locale;

/** The types of value that a key can hold. */
public enum ValueType {

	STRING, LIST, HASH, SET, ZSET, STREAM;

	/** What TYPE answers for a key that does not exist. */
	public static final String NONE = "none";

	/** What TYPE answers. */
	public String redisName() {
		return name().toLowerCase(Locale.ROOT);
	}

}
