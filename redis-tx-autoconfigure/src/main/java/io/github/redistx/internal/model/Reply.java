package io.github.redistx.internal.model;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

import org.jspecify.annotations.Nullable;

/** What Redis answers, or would answer, to a command. */
public sealed interface Reply {

	static Reply ok() {
		return new Status("OK");
	}

	static Reply of(long number) {
		return new Int(number);
	}

	static Reply of(boolean flag) {
		return new Int(flag ? 1 : 0);
	}

	static Reply of(@Nullable Bytes value) {
		return (value != null) ? new Bulk(value) : None.NIL;
	}

	static Reply sum(List<Reply> counts) {
		return of(counts.stream().mapToLong(Reply::asLong).sum());
	}

	static Reply ofAll(Collection<Bytes> values) {
		return array(values.stream().map(Reply::of).toList());
	}

	static Reply array(List<Reply> items) {
		return new Array(items, false);
	}

	static Reply array(Reply... items) {
		return array(List.of(items));
	}

	default boolean isNil() {
		return this == None.NIL;
	}

	default long asLong() {
		return (this instanceof Int number) ? number.value() : Long.parseLong(asText());
	}

	/** A score, which RESP3 sends as a number and RESP2 as text. */
	default double asDouble() {
		return (this instanceof Real real) ? real.value() : Numbers.parseDouble(asBytes());
	}

	default String asText() {
		return (this instanceof Status status) ? status.text() : asBytes().text();
	}

	default Bytes asBytes() {
		if (this instanceof Bulk bulk) {
			return bulk.value();
		}
		throw new IllegalStateException("Expected a string from Redis but got " + getClass().getSimpleName());
	}

	default @Nullable Bytes asBytesOrNull() {
		return isNil() ? null : asBytes();
	}

	default List<Reply> items() {
		return (this instanceof Array array) ? array.items() : List.of();
	}

	default Reply item(int index) {
		return items().get(index);
	}

	default List<Bytes> asBytesList() {
		return items().stream().map(Reply::asBytes).toList();
	}

	/** The plain values in order, without the nesting in which RESP2 and RESP3 differ. */
	default List<Reply> leaves() {
		if (!(this instanceof Array)) {
			return List.of(this);
		}
		List<Reply> leaves = new ArrayList<>(items().size());
		items().forEach((item) -> leaves.addAll(item.leaves()));
		return leaves;
	}

	/** This reply, unless it is an error. */
	default Reply orReject() {
		if (this instanceof Failure failure) {
			throw new CommandRejectedException(failure.message());
		}
		return this;
	}

	record Status(String text) implements Reply {
	}

	record Bulk(Bytes value) implements Reply {
	}

	record Int(long value) implements Reply {
	}

	record Real(double value) implements Reply {
	}

	/** An array, or a RESP3 map whose keys and values alternate. */
	record Array(List<Reply> items, boolean map) implements Reply {
	}

	record Failure(String message) implements Reply {

		/** Redis quotes a command that it does not know: stored values, or a password. */
		public static Failure withoutArguments(String error) {
			int quote = error.indexOf(", with args beginning with");
			return new Failure((quote >= 0) ? error.substring(0, quote) : error);
		}

		public boolean is(String code) {
			return this.message.startsWith(code + " ") || this.message.equals(code);
		}

	}

	enum None implements Reply {

		/** Redis' own null. */
		NIL,

		/** No reply: it is deferred, or cannot be known before the commit. */
		WITHHELD

	}

}
