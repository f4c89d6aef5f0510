package io.github.redistx.internal.workspace.commands;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;

/** Repeats on the oracle what a transaction has answered, and compares the replies. */
final class Referee {

	private static final Set<String> UNORDERED = Set.of("SMEMBERS", "SINTER", "SUNION", "SDIFF", "HKEYS", "HVALS",
			"KEYS", "SCAN", "SSCAN", "HSCAN");

	private static final Set<String> UNORDERED_PAIRS = Set.of("HGETALL", "HSCAN", "ZSCAN");

	/** Their replies depend on the server, so only errors are compared. */
	private static final Set<String> INCOMPARABLE = Set.of("DUMP", "MEMORY", "XINFO", "TIME", "INFO", "LASTSAVE");

	/** Messages that Redis has reworded. The library has the newer wording. */
	private static final Pattern REWORDED = Pattern
		.compile("(?<=invalid expire time in ).*|(increment would produce|value is)(?= NaN or Infinity)");

	/**
	 * An id from the clock, and the count that PFCOUNT leaves in a HyperLogLog's header.
	 */
	private static final Pattern VARYING = Pattern.compile("^\\d{13}-\\d+$|(?<=^HYLL.{4}).{8}", Pattern.DOTALL);

	private static final long SLACK_SECONDS = 100;

	private final Oracle oracle;

	private final Oracle subject;

	/** Runs a command on the oracle. */
	private final Function<Command, Reply> real;

	private final Set<Bytes> namedByWrites = new HashSet<>();

	Referee(Oracle oracle, Oracle subject, Function<Command, Reply> real) {
		this.real = real;
		this.oracle = oracle;
		this.subject = subject;
	}

	/** Behind a write, OBJECT describes a scratch copy, whose encoding may differ. */
	void noteIfWrite(Command command) {
		if (CommandTable.isWrite(command)) {
			this.namedByWrites.addAll(command.args());
		}
	}

	void check(Command command, Reply actual) {
		boolean rejected = actual instanceof Reply.Failure;
		if (command.name().equals("SPOP") && !rejected) {
			checkPop(command, actual);
			return;
		}
		Reply expected = this.real.apply(command);
		if (!(rejected || expected instanceof Reply.Failure) ? !agree(command, expected, actual)
				: !sameError(expected, actual)) {
			throw mismatch(command, expected, actual);
		}
	}

	/** Has the oracle remove the members that the transaction has drawn. */
	private void checkPop(Command command, Reply actual) {
		Reply expected = this.oracle.peek(new Command("SRANDMEMBER", command.args()));
		List<Bytes> popped = actual.isNil() ? List.of() : actual.leaves().stream().map(Reply::asBytes).toList();
		if (!sameShape(expected, actual) || (!popped.isEmpty()
				&& this.oracle.run(Command.of("SREM", command.arg(0), popped)).asLong() != popped.size())) {
			throw mismatch(command, expected, actual);
		}
	}

	private boolean agree(Command command, Reply expected, Reply actual) {
		return switch (command.name()) {
			case "TTL", "EXPIRETIME" -> near(expected.asLong(), actual.asLong(), SLACK_SECONDS);
			case "PTTL", "PEXPIRETIME" -> near(expected.asLong(), actual.asLong(), 1000 * SLACK_SECONDS);
			case "HTTL", "HEXPIRETIME" -> allNear(expected, actual, SLACK_SECONDS);
			case "HPTTL", "HPEXPIRETIME" -> allNear(expected, actual, 1000 * SLACK_SECONDS);
			case "DBSIZE" -> actual.asLong() >= expected.asLong()
					&& actual.asLong() <= expected.asLong() + this.subject.server.admin().keys("redis-tx:*").size();
			case "RANDOMKEY" -> actual.isNil() ? expected.isNil() : isLibraryKey(actual.asText())
					|| this.oracle.peek(Command.of("EXISTS", actual.asBytes())).asLong() == 1;
			case "OBJECT" -> this.namedByWrites.contains(command.arg(1)) ? expected.isNil() == actual.isNil()
					: canonical(command, expected).equals(canonical(command, actual));
			case "SRANDMEMBER", "HRANDFIELD", "ZRANDMEMBER" -> sameShape(expected, actual) && isSample(command, actual);
			default -> INCOMPARABLE.contains(command.name())
					|| ((expected instanceof Reply.Array) == (actual instanceof Reply.Array)
							&& canonical(command, expected).equals(canonical(command, actual)));
		};
	}

	private boolean isSample(Command command, Reply actual) {
		int width = (command.count() > 2) ? 2 : 1;
		Reply all = this.oracle.peek(
				Command.of(command.name(), command.arg(0), 1_000_000, command.argsFrom(Math.min(2, command.count()))));
		List<String> sample = actual.isNil() ? List.of() : groups(command, actual, width);
		return Set.copyOf(groups(command, all, width)).containsAll(sample)
				&& (command.word(1).startsWith("-") || Set.copyOf(sample).size() == sample.size());
	}

	private static boolean sameShape(Reply expected, Reply actual) {
		return expected.getClass() == actual.getClass() && expected.leaves().size() == actual.leaves().size();
	}

	private static boolean near(long expected, long actual, long slack) {
		return (expected < 0 || actual < 0) ? expected == actual : Math.abs(expected - actual) <= slack;
	}

	private static boolean allNear(Reply expected, Reply actual, long slack) {
		return sameShape(expected, actual) && IntStream.range(0, actual.items().size())
			.allMatch((i) -> near(expected.item(i).asLong(), actual.item(i).asLong(), slack));
	}

	private static boolean sameError(Reply expected, Reply actual) {
		return expected instanceof Reply.Failure real && actual instanceof Reply.Failure modelled
				&& REWORDED.matcher(real.message())
					.replaceAll("")
					.equals(REWORDED.matcher(modelled.message()).replaceAll(""));
	}

	private static List<String> canonical(Command command, Reply reply) {
		boolean pairs = UNORDERED_PAIRS.contains(command.name()) && !command.hasAny(2, "NOVALUES");
		List<String> groups = groups(command, command.name().matches(".?SCAN") ? reply.item(1) : reply, pairs ? 2 : 1);
		return (pairs || UNORDERED.contains(command.name()))
				? groups.stream().filter((group) -> !isLibraryKey(group)).sorted().toList() : groups;
	}

	private static boolean isLibraryKey(String text) {
		return text.contains("redis-tx:");
	}

	private static List<String> groups(Command command, Reply reply, int width) {
		List<Reply> leaves = reply.leaves();
		List<String> groups = new ArrayList<>();
		for (int i = 0; i < leaves.size(); i += width) {
			groups.add(IntStream.range(i, i + width)
				.mapToObj((index) -> print(leaves.get(index), isScore(command, index, leaves.size())))
				.collect(Collectors.joining("=")));
		}
		return groups;
	}

	/** Scores are compared as numbers: their spelling differs by protocol and version. */
	private static boolean isScore(Command command, int index, int leaves) {
		return switch (command.name()) {
			case "ZSCORE", "ZMSCORE", "ZINCRBY", "ZADD", "GEOPOS", "GEODIST" -> true;
			case "ZSCAN", "ZPOPMIN", "ZPOPMAX" -> index % 2 == 1;
			case "BZPOPMIN", "BZPOPMAX", "ZMPOP", "BZMPOP" -> leaves > 1 && index > 0 && index % 2 == 0;
			default -> command.hasAny(0, "WITHSCORES") && index % 2 == 1;
		};
	}

	private static String print(Reply leaf, boolean score) {
		if (score && (leaf instanceof Reply.Bulk || leaf instanceof Reply.Real)) {
			return String.valueOf(leaf.asDouble() + 0.0);
		}
		if (leaf instanceof Reply.Bulk bulk) {
			return '"' + VARYING.matcher(new String(bulk.value().array(), StandardCharsets.ISO_8859_1)).replaceAll("*")
					+ '"';
		}
		return leaf.toString();
	}

	private static AssertionError mismatch(Command command, Reply expected, Reply actual) {
		return new AssertionError(
				Grammar.print(command) + " gives " + show(expected) + ", but in a transaction " + show(actual));
	}

	private static String show(Reply reply) {
		return (reply instanceof Reply.Array)
				? reply.leaves().stream().limit(20).map((leaf) -> print(leaf, false)).toList().toString()
				: print(reply, false);
	}

}
