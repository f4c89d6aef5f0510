package io.github.redistx;

import java.util.List;
import java.util.function.BiFunction;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Condition.Test;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;

/**
 * What must be true of the committed data for a transaction to commit. A key of another
 * type than a condition reads does not meet it.
 *
 * @see RedisTransactions#require
 */
public final class RedisCondition {

	private final Object key;

	private final String claim;

	private final BiFunction<Bytes, Serializers, Condition> definition;

	private RedisCondition(Object key, String claim, BiFunction<Bytes, Serializers, Condition> definition) {
		this.key = key;
		this.claim = claim;
		this.definition = definition;
	}

	/** The key exists. */
	public static RedisCondition keyExists(Object key) {
		return ofKey(key, "exists", "EXISTS", Test.SAME, 1);
	}

	/** The key does not exist. */
	public static RedisCondition keyAbsent(Object key) {
		return ofKey(key, "is absent", "EXISTS", Test.SAME, 0);
	}

	/** The key holds this string value. */
	public static RedisCondition valueEquals(Object key, Object value) {
		return new RedisCondition(key, "has the given value", (name, as) -> Condition.of(Command.of("GET", name),
				Test.SAME, Reply.of(as.value(value)), Lock.on(name, Lock.Mode.READ)));
	}

	/** The hash has the field. */
	public static RedisCondition hashFieldExists(Object key, Object field) {
		return new RedisCondition(key, "has hash field '" + field + "'",
				(name, as) -> ofPiece("HEXISTS", name, Lock.Mode.HASH, as.hashKey(field), Test.SAME, Reply.of(true)));
	}

	/** The hash lacks the field, or does not exist. */
	public static RedisCondition hashFieldAbsent(Object key, Object field) {
		return new RedisCondition(key, "lacks hash field '" + field + "'",
				(name, as) -> ofPiece("HEXISTS", name, Lock.Mode.HASH, as.hashKey(field), Test.SAME, Reply.of(false)));
	}

	/** The field of the hash holds this value. */
	public static RedisCondition hashFieldEquals(Object key, Object field, Object value) {
		return new RedisCondition(key, "has the given value in hash field '" + field + "'",
				(name, as) -> ofPiece("HGET", name, Lock.Mode.HASH, as.hashKey(field), Test.SAME,
						Reply.of(as.hashValue(value))));
	}

	/** The set has the member. */
	public static RedisCondition setContains(Object key, Object member) {
		return new RedisCondition(key, "is a set that contains the given member",
				(name, as) -> ofPiece("SISMEMBER", name, Lock.Mode.SET, as.value(member), Test.SAME, Reply.of(true)));
	}

	/** The sorted set has the member, with any score. */
	public static RedisCondition sortedSetContains(Object key, Object member) {
		return new RedisCondition(key, "is a sorted set that contains the given member",
				(name, as) -> ofPiece("ZSCORE", name, Lock.Mode.ZSET, as.value(member), Test.PRESENT, Reply.array()));
	}

	/** The list has exactly this length. One that does not exist has length 0. */
	public static RedisCondition listLengthEquals(Object key, long length) {
		return ofKey(key, "has list length " + length, "LLEN", Test.SAME, length);
	}

	/** The list has this length or more. */
	public static RedisCondition listLengthAtLeast(Object key, long length) {
		return ofKey(key, "has list length at least " + length, "LLEN", Test.AT_LEAST, length);
	}

	/** The list has this length or less. */
	public static RedisCondition listLengthAtMost(Object key, long length) {
		return ofKey(key, "has list length at most " + length, "LLEN", Test.AT_MOST, length);
	}

	/**
	 * The list holds this element at the index, which counts from the end if negative.
	 */
	public static RedisCondition listIndexEquals(Object key, long index, Object element) {
		return new RedisCondition(key, "has the given element at list index " + index,
				(name, as) -> Condition.of(Command.of("LINDEX", name, index), Test.SAME, Reply.of(as.value(element)),
						Lock.on(name, Lock.Mode.READ)));
	}

	private static RedisCondition ofKey(Object key, String claim, String read, Test test, long expected) {
		return new RedisCondition(key, claim, (name, as) -> Condition.of(Command.of(read, name), test,
				Reply.of(expected), Lock.on(name, Lock.Mode.READ)));
	}

	private static Condition ofPiece(String read, Bytes key, Lock.Mode mode, Bytes piece, Test test, Reply expected) {
		return Condition.of(Command.of(read, key, piece), test, expected, new Lock(key, mode, List.of(piece)));
	}

	Condition serialize(Serializers serializers) {
		return this.definition.apply(serializers.key(this.key), serializers).describedAs(toString());
	}

	/** Names the key and the test, but no value. */
	@Override
	public String toString() {
		return "key '" + ((this.key instanceof byte[] bytes) ? Bytes.of(bytes) : this.key) + "' " + this.claim;
	}

}
