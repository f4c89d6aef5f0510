package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Expiry;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.Lookup;
import io.github.redistx.internal.workspace.view.Span;
import io.github.redistx.internal.workspace.view.StringView;
import org.jspecify.annotations.Nullable;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.STRING;

/** Strings and counters. */
final class StringCommands {

	static final long MAX_LENGTH = 512L * 1024 * 1024;

	private StringCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("GET", 1, 1, (call) -> Reply.of(call.read(STRING).get()));
		specs.read("MGET", 1, MANY, StringCommands::getSeveral)
			.keys(KeyArgs.ALL)
			.divisible((parts) -> Reply.array(Reply.array(parts).leaves()));
		specs.read("STRLEN", 1, 1, (call) -> Reply.of(call.read(STRING).length()));
		specs.read("GETRANGE", 3, 3, StringCommands::getRange);
		specs.read("SUBSTR", 3, 3, StringCommands::getRange).optIn((command) -> true);
		specs.readByRedis("LCS", 2, 0, 1);
		specs.readByRedis("DIGEST", 1, 0);
		specs.keyless("STRALGO", CommandKind.UNSUPPORTED).because("Redis 7 has replaced it with LCS");
		specs.refused("INCREX", "its bounds and expiry have no model");
		specs.blind("SET", 2, MANY, StringCommands::set)
			.but(CommandKind.DECIDING, (command) -> has(command, "NX", "XX", "GET"))
			.comparing(ComparingCommands::compares)
			.optIn(ComparingCommands::compares)
			.whenDeferred(StringCommands::deferredSetReply)
			.ifAbsent((command) -> (has(command, "NX") && !has(command, "GET")) ? Reply.None.NIL : null,
					(command) -> has(command, "EX", "PX", "EXAT", "PXAT"))
			.draining((command) -> has(command, "GET"))
			.replacing()
			.is(Fact.SETS_SECOND_ARG)
			.also(Fact.INFALLIBLE, (command) -> command.count() == 2)
			.also(Fact.CONDITIONAL, (command) -> has(command, "NX", "XX", "KEEPTTL", "EXAT", "PXAT"))
			.also(Fact.IF_ABSENT, (command) -> has(command, "NX"))
			.also(Fact.READS_VALUE, (command) -> has(command, "GET"));
		specs.deciding("MSETEX", 3, MANY, StringCommands::setSeveralExpiring)
			.keys((command) -> setsOf(command).stream().map((set) -> set.arg(0)).toList())
			.committedAs(StringCommands::setsOf)
			.neverDeferred()
			.recent();
		specs.blind("SETEX", 3, 3, (call) -> setExpiring(call, "EX")).answersOk().replacing().is(Fact.SETS_LAST_ARG);
		specs.blind("PSETEX", 3, 3, (call) -> setExpiring(call, "PX")).answersOk().replacing().is(Fact.SETS_LAST_ARG);
		specs.blind("MSET", 2, MANY, StringCommands::setSeveral).keyByKey("SET", 2).answersOk();
		specs.blind("APPEND", 2, 2, StringCommands::append).undo(Undo.BYTES).is(Fact.APPENDS);
		specs.blind("SETRANGE", 3, 3, StringCommands::setRange).undo(Undo.BYTES);
		specs.deciding("SETNX", 2, 2, StringCommands::setAllIfAbsent)
			.ifAbsent((command) -> Reply.of(false), (command) -> false)
			.replacing()
			.is(Fact.SETS_LAST_ARG, Fact.COUNTS_CHANGES, Fact.CONDITIONAL);
		specs.deciding("MSETNX", 2, MANY, StringCommands::setAllIfAbsent).keyByKey("SET", 2).neverDeferred();
		specs.deciding("GETSET", 2, 2, StringCommands::getAndSet).draining((command) -> true).neverDeferred();
		specs.deciding("GETDEL", 1, 1, StringCommands::getAndDelete)
			.draining((command) -> true)
			.neverDeferred()
			.is(Fact.FREES_MEMORY);
		specs.deciding("GETEX", 1, 3, StringCommands::getAndExpire).neverDeferred();
		specs.deciding("INCR", 1, 1, (call) -> increment(call, 1)).undo(Undo.COUNTER);
		specs.deciding("DECR", 1, 1, (call) -> increment(call, -1)).undo(Undo.COUNTER);
		specs.deciding("INCRBY", 2, 2, (call) -> increment(call, call.integer(1))).undo(Undo.COUNTER);
		specs.deciding("DECRBY", 2, 2, StringCommands::decrement).undo(Undo.COUNTER);
		specs.deciding("INCRBYFLOAT", 2, 2, StringCommands::incrementByFloat).undo(Undo.COUNTER);
	}

	/** Whether SET has one of the options. What it compares with may look like one. */
	private static boolean has(Command set, String... options) {
		return set.count() > 2 && ComparingCommands.withoutComparison(set).hasAny(2, options);
	}

	private static @Nullable Reply deferredSetReply(Command command) {
		if (has(command, "GET") || ComparingCommands.compares(command)) {
			return null;
		}
		return has(command, "NX", "XX") ? Reply.None.WITHHELD : Reply.ok();
	}

	private static Reply getSeveral(Invocation call) {
		Keyspace keyspace = call.keyspace();
		List<Bytes> keys = call.command().args();
		keys.stream()
			.filter(keyspace::isUntouched)
			.forEach((key) -> keyspace.committed().expect(Lookup.of("MGET", key)));
		List<Reply> values = new ArrayList<>();
		for (Bytes key : keys) {
			if (keyspace.isUntouched(key)) {
				values.add(keyspace.committed().read(Lookup.of("MGET", key)).item(0));
			}
			else {
				boolean string = keyspace.typeName(key).equals(ValueType.STRING.redisName());
				values.add(Reply.of(string ? keyspace.read(STRING, key).get() : null));
			}
		}
		return Reply.array(values);
	}

	private static Reply getRange(Invocation call) {
		long start = call.integer(1);
		long end = call.integer(2);
		return Reply.of(Bytes.of(range(call.read(STRING).get(), start, end)));
	}

	/** Unlike in a list, an end before the first byte selects that byte. */
	static Span span(long start, long end, long length) {
		return (start < 0 && end < 0 && start > end) ? new Span(0, 0)
				: Span.of(start, (end < 0) ? Math.max(0, length + end) : end, length);
	}

	private static byte[] range(@Nullable Bytes value, long start, long end) {
		byte[] bytes = (value != null) ? value.array() : new byte[0];
		Span span = span(start, end, bytes.length);
		return Arrays.copyOfRange(bytes, (int) span.from(), (int) span.to());
	}

	private static Reply set(Invocation call) {
		return ComparingCommands.compares(call.command()) ? ComparingCommands.set(call) : setPlainly(call);
	}

	static Reply setPlainly(Invocation call) {
		Keyspace keyspace = call.keyspace();
		Expiry expiry = null;
		String condition = "";
		boolean get = false;
		for (int i = 2; i < call.count(); i++) {
			String option = call.word(i);
			if ((option.equals("NX") || option.equals("XX")) && condition.isEmpty()) {
				condition = option;
			}
			else if (option.equals("GET")) {
				get = true;
			}
			else if (expiry == null) {
				expiry = option.equals("KEEPTTL") ? keyspace.expiry(call.key())
						: ExpiryCommands.positive(call, option, ++i);
			}
			else {
				throw CommandRejectedException.syntax();
			}
		}
		Reply reply = get ? Reply.of(call.read(STRING).get()) : Reply.ok();
		if (!condition.isEmpty() && (get ? !reply.isNil() : keyspace.exists(call.key())) == condition.equals("NX")) {
			return call.unchanged(get ? reply : Reply.None.NIL);
		}
		keyspace.create(STRING, call.key()).set(call.arg(1));
		if (expiry != null) {
			keyspace.expire(call.key(), expiry);
		}
		return reply;
	}

	private static Reply setExpiring(Invocation call, String unit) {
		Expiry expiry = ExpiryCommands.positive(call, unit, 1);
		call.keyspace().create(STRING, call.key()).set(call.arg(2));
		call.keyspace().expire(call.key(), expiry);
		return Reply.ok();
	}

	private static Reply setSeveral(Invocation call) {
		for (int i = 0; i < call.count(); i += 2) {
			call.keyspace().create(STRING, call.arg(i)).set(call.arg(i + 1));
		}
		return Reply.ok();
	}

	/** A SET for each pair of MSETEX, with its options but for NX and XX. */
	private static List<Command> setsOf(Command command) {
		long pairs = Numbers.parseLong(command.arg(0));
		if (pairs < 1 || pairs > (command.count() - 1) / 2) {
			throw CommandRejectedException.because("wrong number of key-value pairs");
		}
		List<Bytes> options = new ArrayList<>(command.argsFrom(1 + 2 * (int) pairs));
		options.removeIf((option) -> List.of("NX", "XX").contains(option.text().toUpperCase(Locale.ROOT)));
		return IntStream.range(0, (int) pairs)
			.mapToObj((i) -> Command.of("SET", command.arg(1 + 2 * i), command.arg(2 + 2 * i), options))
			.toList();
	}

	private static Reply setSeveralExpiring(Invocation call) {
		Keyspace keyspace = call.keyspace();
		List<Command> sets = setsOf(call.command());
		boolean ifAbsent = call.command().hasAny(1 + 2 * sets.size(), "NX");
		boolean ifPresent = call.command().hasAny(1 + 2 * sets.size(), "XX");
		Command first = sets.get(0);
		if ((ifAbsent && ifPresent) || first.count() > 4 || (first.count() == 3 && !first.word(2).equals("KEEPTTL"))) {
			throw CommandRejectedException.syntax();
		}
		if (first.count() == 4) {
			ExpiryCommands.positive(call, first.word(2),
					call.command().indexOf(first.word(2), 1 + 2 * sets.size()) + 1);
		}
		if (ifAbsent || ifPresent) {
			sets.forEach((set) -> keyspace.expectExistence(set.arg(0)));
			if (sets.stream().anyMatch((set) -> keyspace.exists(set.arg(0)) != ifPresent)) {
				return call.unchanged(Reply.of(false));
			}
		}
		sets.forEach((set) -> setPlainly(new Invocation(set, keyspace, false)));
		return Reply.of(true);
	}

	private static Reply setAllIfAbsent(Invocation call) {
		List<Bytes> keys = new Groups(0, 2, 0).pieces(call.command());
		keys.forEach(call.keyspace()::expectExistence);
		if (keys.stream().anyMatch(call.keyspace()::exists)) {
			return call.unchanged(Reply.of(false));
		}
		setSeveral(call);
		return Reply.of(true);
	}

	private static Reply append(Invocation call) {
		StringView string = call.write(STRING).load();
		return write(string, string.length(), call.arg(1));
	}

	private static Reply setRange(Invocation call) {
		long offset = call.integer(1);
		if (offset < 0) {
			throw CommandRejectedException.because("offset is out of range");
		}
		StringView string = call.write(STRING).load();
		return (call.arg(2).length() == 0) ? call.unchanged(Reply.of(string.length()))
				: write(string, offset, call.arg(2));
	}

	private static Reply write(StringView string, long offset, Bytes part) {
		if (offset > MAX_LENGTH - part.length()) {
			throw CommandRejectedException.because("string exceeds maximum allowed size (proto-max-bulk-len)");
		}
		string.write((int) offset, part);
		return Reply.of(string.length());
	}

	private static Reply getAndSet(Invocation call) {
		Bytes before = call.read(STRING).get();
		call.keyspace().create(STRING, call.key()).set(call.arg(1));
		return Reply.of(before);
	}

	private static Reply getAndDelete(Invocation call) {
		Bytes value = call.read(STRING).get();
		if (value == null) {
			return call.unchanged(Reply.None.NIL);
		}
		call.keyspace().delete(call.key());
		return Reply.of(value);
	}

	private static Reply getAndExpire(Invocation call) {
		Bytes value = call.read(STRING).get();
		if (value == null || call.count() == 1) {
			return call.unchanged(Reply.of(value));
		}
		boolean persist = call.count() == 2 && call.word(1).equals("PERSIST");
		call.keyspace().expire(call.key(), persist ? Expiry.never() : ExpiryCommands.positive(call, call.word(1), 2));
		return Reply.of(value);
	}

	private static Reply decrement(Invocation call) {
		if (call.integer(1) == Long.MIN_VALUE) {
			throw CommandRejectedException.because("decrement would overflow");
		}
		return increment(call, -call.integer(1));
	}

	private static Reply increment(Invocation call, long increment) {
		StringView string = call.write(STRING);
		Bytes before = string.get();
		long sum = Numbers.add((before != null) ? Numbers.parseLong(before) : 0, increment);
		string.set(Bytes.of(sum));
		return Reply.of(sum);
	}

	private static Reply incrementByFloat(Invocation call) {
		StringView string = call.write(STRING);
		Bytes sum = LongDouble.add(string.get(), call.arg(1), "value is not a valid float");
		string.set(sum);
		return Reply.of(sum);
	}

}
