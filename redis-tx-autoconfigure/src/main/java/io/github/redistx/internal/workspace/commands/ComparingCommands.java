package io.github.redistx.internal.workspace.commands;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write.Fact;

import static io.github.redistx.internal.workspace.view.Keyspace.STRING;

/**
 * Writes that compare a string, or its digest, with a given one first. The comparison
 * becomes a condition, and the commit runs a plain SET or DEL.
 */
final class ComparingCommands {

	private static final List<String> COMPARISONS = List.of("IFEQ", "IFNE", "IFDEQ", "IFDNE");

	private static final int DIGEST_LENGTH = 16;

	private ComparingCommands() {
	}

	static void addTo(CommandSpecs specs) {
		asDeletion(specs.deciding("DELEX", 1, 3, ComparingCommands::deleteIf));
		asDeletion(specs.deciding("DELIFEQ", 2, 2, (call) -> delete(call, holds(call, "IFEQ", call.arg(1)))));
	}

	private static void asDeletion(CommandDefinition row) {
		row.comparing((command) -> true).is(Fact.DELETES).neverDeferred().recent();
	}

	/** Where the comparison of a SET stands, or -1. */
	private static int comparisonIn(Command set) {
		for (int i = 2; i + 1 < set.count(); i++) {
			if (COMPARISONS.contains(set.word(i))) {
				return i;
			}
		}
		return -1;
	}

	static boolean compares(Command set) {
		return comparisonIn(set) >= 0;
	}

	static Command withoutComparison(Command set) {
		int index = comparisonIn(set);
		return (index >= 0) ? set.without(index, 2) : set;
	}

	static Reply set(Invocation call) {
		Command plain = withoutComparison(call.command());
		if (plain.hasAny(2, "NX", "XX") || compares(plain)) {
			throw CommandRejectedException.syntax();
		}
		int get = plain.indexOf("GET", 2);
		Command effect = (get >= 0) ? plain.without(get, 1) : plain;
		if (effect.count() == 4) {
			ExpiryCommands.positive(new Invocation(effect, call.keyspace(), false), effect.word(2), 3);
		}
		int index = comparisonIn(call.command());
		Reply before = Reply.of(call.read(STRING).get());
		if (!holds(call, call.word(index), call.arg(index + 1))) {
			return call.unchanged((get >= 0) ? before : Reply.None.NIL);
		}
		Reply reply = StringCommands.setPlainly(new Invocation(effect, call.keyspace(), false));
		call.record(effect);
		return (get >= 0) ? before : reply;
	}

	private static Reply deleteIf(Invocation call) {
		if (call.count() == 2) {
			throw CommandRejectedException.wrongArity(call.command());
		}
		String type = call.keyspace().typeName(call.key());
		if (call.count() == 1 || type.equals(ValueType.NONE)) {
			return delete(call, !type.equals(ValueType.NONE));
		}
		if (!type.equals(ValueType.STRING.redisName())) {
			throw CommandRejectedException.because("Key should be of string type if conditions are specified");
		}
		if (!COMPARISONS.contains(call.word(1))) {
			throw CommandRejectedException.because("Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE");
		}
		return delete(call, holds(call, call.word(1), call.arg(2)));
	}

	private static Reply delete(Invocation call, boolean allowed) {
		if (allowed) {
			call.keyspace().delete(call.key());
			call.record(Command.of("DEL", call.key()));
		}
		return call.unchanged(Reply.of(allowed));
	}

	private static boolean holds(Invocation call, String comparison, Bytes given) {
		Bytes value = call.read(STRING).get();
		boolean equal = value != null && (comparison.startsWith("IFD") ? hasDigest(call, given) : value.equals(given));
		return equal == comparison.endsWith("EQ");
	}

	private static boolean hasDigest(Invocation call, Bytes digest) {
		if (digest.length() != DIGEST_LENGTH) {
			throw CommandRejectedException.because("must be exactly 16 hexadecimal characters");
		}
		Reply actual = call.readByRedis(Command.of("DIGEST", call.key()), 0);
		return !actual.isNil() && actual.asText().equalsIgnoreCase(digest.text());
	}

}
