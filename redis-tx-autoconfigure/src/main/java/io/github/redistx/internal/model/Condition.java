package io.github.redistx.internal.model;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

import org.jspecify.annotations.Nullable;

/**
 * A read of committed data, and the reply that it must still give at the commit, before
 * the transaction's own writes. {@code conditions.lua} holds the same tests for scripts.
 *
 * @param read the command that reads
 * @param test how the reply is compared
 * @param expected the plain values that it is compared with
 * @param guards the locks that keep the condition true from prepare to apply
 * @param description how a failure names the condition, or null for the read and its key
 * @param role what follows if it is not met
 */
public record Condition(Command read, Test test, List<Reply> expected, List<Lock> guards, @Nullable String description,
		Role role) {

	public Condition(Command read, Test test, List<Reply> expected, List<Lock> guards, @Nullable String description) {
		this(read, test, expected, guards, description, Role.REQUIRED);
	}

	/** The key is still the one that the transaction has set as a lease. */
	public static Condition leased(Bytes key) {
		return of(Command.of("GET", key), Test.LEASED, Reply.array(), Lock.on(key, Lock.Mode.READ));
	}

	public static Condition of(Command read, Test test, Reply expected, Lock guard) {
		return new Condition(read, test, expected.leaves(), List.of(guard), null);
	}

	/** The list holds each of the values at least so often; look from the given end. */
	public static Condition holds(Bytes key, Side side, Map<Bytes, Long> counts) {
		List<Reply> expected = new ArrayList<>();
		counts.forEach((value, count) -> Collections.addAll(expected, Reply.of(value), Reply.of(count)));
		return new Condition(side.range(key, 1), Test.HOLDS, expected, List.of(Lock.on(key, Lock.Mode.LIST)), null);
	}

	public Condition describedAs(String description) {
		return new Condition(this.read, this.test, this.expected, this.guards, description, this.role);
	}

	public Condition as(Role other) {
		return new Condition(this.read, this.test, this.expected, this.guards, this.description, other);
	}

	public Bytes key() {
		return this.guards.get(0).key();
	}

	/** The user's key that it is about. */
	public Bytes subject() {
		return (this.role == Role.NOT_DRAINED) ? this.read.arg(1) : key();
	}

	/** For {@link Test#HOLDS}: the end to look from. */
	public Side side() {
		return this.read.word(1).equals("0") ? Side.LEFT : Side.RIGHT;
	}

	/** For {@link Test#HOLDS}: how often each value must occur. */
	public Map<Bytes, Long> counts() {
		Map<Bytes, Long> counts = new LinkedHashMap<>();
		for (int i = 0; i < this.expected.size(); i += 2) {
			counts.put(this.expected.get(i).asBytes(), this.expected.get(i + 1).asLong());
		}
		return counts;
	}

	/** For {@link Test#HOLDS}, the reply is any stretch of the list. */
	public boolean isMetBy(Reply reply) {
		if (reply instanceof Reply.Failure) {
			return this.test == Test.SAME && this.expected.size() == 1 && this.expected.get(0) instanceof Reply.Failure;
		}
		List<Reply> actual = reply.leaves();
		return switch (this.test) {
			case SAME -> actual.equals(this.expected);
			case SAME_MEMBERS -> groups(actual, 1).equals(groups(this.expected, 1));
			case SAME_PAIRS -> groups(actual, 2).equals(groups(this.expected, 2));
			case PRESENT -> !reply.isNil();
			case AT_LEAST -> reply.asLong() >= this.expected.get(0).asLong();
			case AT_MOST -> reply.asLong() <= this.expected.get(0).asLong();
			case TYPE -> reply.asText().equals(ValueType.NONE) || reply.asText().equals(this.expected.get(0).asText());
			case LEASED -> throw new IllegalStateException("Only a script can check a lease");
			case HOLDS -> {
				Map<Bytes, Long> missing = counts();
				actual
					.forEach((item) -> missing.computeIfPresent(item.asBytes(), (value, n) -> (n > 1) ? n - 1 : null));
				yield missing.isEmpty();
			}
		};
	}

	private static Map<List<Reply>, Integer> groups(List<Reply> leaves, int size) {
		Map<List<Reply>, Integer> groups = new HashMap<>();
		for (int i = 0; i + size <= leaves.size(); i += size) {
			groups.merge(leaves.subList(i, i + size), 1, Integer::sum);
		}
		return groups;
	}

	/** What went wrong if this condition is not met. It names no stored value. */
	public String violation() {
		if (this.role == Role.DRAIN) {
			return "another client has changed key '" + key() + "' since the transaction took its value."
					+ " To drain a counter under traffic, read it, and then decrement it by that much with a deferred reply (redis.tx.keys.deferred)";
		}
		if (this.test == Test.LEASED) {
			return "its lock, key '" + key() + "', has expired, or has been evicted or changed by another client";
		}
		if (this.description != null) {
			return "the condition [" + this.description + "] does not hold";
		}
		if (this.test == Test.HOLDS) {
			return "another client has removed an element that it popped from key '" + key() + "'";
		}
		return "key '" + key() + "' has changed since it was read by " + this.read.name();
	}

	@Override
	public String toString() {
		return this.read.name() + " '" + key() + "' " + this.test;
	}

	public enum Test {

		/** The same values in the same order; any error equals any other. */
		SAME,

		/** The same values in any order. */
		SAME_MEMBERS,

		/** The same pairs of values in any order. */
		SAME_PAIRS,

		/** Anything but nil. */
		PRESENT,

		AT_LEAST,

		AT_MOST,

		/** The given type, or no key. */
		TYPE,

		/** See {@link Condition#holds}. */
		HOLDS,

		/** See {@link Condition#leased}. */
		LEASED

	}

	public enum Role {

		/** Nothing is written. Once the transaction is decided, it is only reported. */
		REQUIRED,

		/**
		 * The transaction has taken this value and destroys it. Nothing is written, even
		 * once the transaction is decided.
		 */
		DRAIN,

		/**
		 * As {@link #REQUIRED}, of the library's entry for the key that it reads as a
		 * field.
		 */
		NOT_DRAINED,

		/** It is only reported. */
		ADVISORY

	}

}
