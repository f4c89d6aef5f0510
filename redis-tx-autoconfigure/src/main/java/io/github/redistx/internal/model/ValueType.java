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

	/** The command that reads all that a key of this type holds. */
	public Command readAll(Bytes key) {
		return switch (this) {
			case STRING -> Command.of("GET", key);
			case LIST -> Command.of("LRANGE", key, 0, -1);
			case HASH -> Command.of("HGETALL", key);
			case SET -> Command.of("SMEMBERS", key);
			case ZSET -> Command.of("ZRANGE", key, 0, -1, "WITHSCORES");
			case STREAM -> Command.of("XRANGE", key, "-", "+");
		};
	}

}
