package io.github.redistx.internal.workspace.commands;

import java.util.Collections;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;

/** Replies in the forms in which a script gets them. */
public final class ScriptReplies {

	private ScriptReplies() {
	}

	/** A reply as a script gets it, which is in the shape of RESP2. */
	public static Reply inResp2(Command command, Reply reply) {
		if (command.name().startsWith("XREAD") && reply instanceof Reply.Array streams && streams.map()) {
			return Reply.array(IntStream.range(0, streams.items().size() / 2)
				.mapToObj((i) -> Reply.array(streams.item(2 * i), streams.item(2 * i + 1)))
				.toList());
		}
		boolean paired = command.name().startsWith("ZPOP") || command.hasAny(1, "WITHSCORES", "WITHVALUES");
		return (paired && reply instanceof Reply.Array) ? Reply.array(reply.leaves()) : reply;
	}

	/**
	 * The reply with its scores as numbers, which each version of Redis spells in its own
	 * way.
	 */
	public static Reply withScoresAsNumbers(Command command, Reply reply) {
		return switch (command.name()) {
			case "ZSCORE", "ZINCRBY", "ZADD" -> asNumber(reply);
			case "ZMSCORE" -> change(reply, (i) -> true, ScriptReplies::asNumber);
			case "ZPOPMIN", "ZPOPMAX", "ZRANK", "ZREVRANK" -> inPairs(reply);
			case "BZPOPMIN", "BZPOPMAX" -> change(reply, (i) -> i == 2, ScriptReplies::asNumber);
			case "ZMPOP", "BZMPOP" ->
				change(reply, (i) -> i == 1, (pairs) -> change(pairs, (i) -> true, ScriptReplies::inPairs));
			default -> (command.name().startsWith("Z") && command.hasAny(2, "WITHSCORES")) ? inPairs(reply) : reply;
		};
	}

	private static Reply inPairs(Reply reply) {
		return change(reply, (i) -> i % 2 == 1, ScriptReplies::asNumber);
	}

	private static Reply change(Reply reply, IntPredicate which, UnaryOperator<Reply> how) {
		return (reply instanceof Reply.Array) ? Reply.array(IntStream.range(0, reply.items().size())
			.mapToObj((i) -> which.test(i) ? how.apply(reply.item(i)) : reply.item(i))
			.toList()) : reply;
	}

	private static Reply asNumber(Reply score) {
		return (score instanceof Reply.Bulk) ? new Reply.Real(score.asDouble()) : score;
	}

	/**
	 * Very different replies for a write whose real one is not known. A script that does
	 * the same with each of them does not use it.
	 */
	public static List<Reply> standInsFor(Command write) {
		CommandSpec spec = CommandTable.spec(write);
		if (spec.leavesIdOpen(write)) {
			return Stream.of("1-1", "2-0", "9999999999999-9").map((id) -> Reply.of(Bytes.of(id))).toList();
		}
		int ids = write.name().equals("XACKDEL") || write.name().equals("XDELEX")
				? write.count() - write.indexOf("IDS", 2) - 2 : 0;
		return LongStream.of(0, 1, Integer.MAX_VALUE)
			.mapToObj((count) -> (ids > 0) ? Reply.array(Collections.nCopies(ids, Reply.of(count))) : Reply.of(count))
			.toList();
	}

}
