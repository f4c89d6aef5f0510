package io.github.redistx.internal.commit.exec;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;
import org.jspecify.annotations.Nullable;

/** Checks conditions under WATCH, so that they still hold when the next block runs. */
final class WatchedConditions {

	/** How far from its end a popped element is looked for before Redis is asked. */
	private static final int SLACK = 16;

	private final List<Condition> conditions;

	private final Set<Bytes> keys = new LinkedHashSet<>();

	WatchedConditions(List<Condition> conditions) {
		this.conditions = conditions;
		conditions.forEach((condition) -> condition.guards().forEach((lock) -> this.keys.add(lock.key())));
	}

	Set<Bytes> keys() {
		return this.keys;
	}

	/**
	 * The first condition that does not hold, or null.
	 * @throws CommandRejectedException if Redis will not tell
	 */
	@Nullable Condition findBroken(MarkedLink link) {
		if (this.conditions.isEmpty()) {
			link.unwatch();
			return null;
		}
		CommandBatch reads = new CommandBatch();
		List<CommandBatch.Answer> answers = this.conditions.stream().map((each) -> reads.add(readFor(each))).toList();
		link.watch(this.keys, reads);
		for (int i = 0; i < answers.size(); i++) {
			Condition condition = this.conditions.get(i);
			Reply reply = aboutData(answers.get(i).reply());
			if (!condition.isMetBy(reply) && !holdsFurtherIn(condition, reply, link)) {
				return condition;
			}
		}
		return null;
	}

	private static Command readFor(Condition condition) {
		return (condition.test() == Condition.Test.HOLDS) ? condition.side().range(condition.key(), depth(condition))
				: condition.read();
	}

	private static long depth(Condition condition) {
		return SLACK + condition.counts().values().stream().mapToLong(Long::longValue).sum();
	}

	/** An error such as NOPERM or LOADING says nothing about the condition. */
	private static Reply aboutData(Reply reply) {
		boolean aboutData = reply instanceof Reply.Failure failure
				&& (failure.is("WRONGTYPE") || failure.is("NOGROUP") || failure.is("ERR"));
		return aboutData ? reply : reply.orReject();
	}

	private static boolean holdsFurtherIn(Condition condition, Reply end, MarkedLink link) {
		if (condition.test() != Condition.Test.HOLDS || end.items().size() < depth(condition)) {
			return false;
		}
		CommandBatch searches = new CommandBatch();
		Map<CommandBatch.Answer, Long> wanted = new HashMap<>();
		condition.counts()
			.forEach((value, count) -> wanted.put(
					searches.add("LPOS", condition.key(), value, "RANK", condition.side().signed(1), "COUNT", count),
					count));
		link.send(searches);
		return wanted.entrySet()
			.stream()
			.allMatch((search) -> aboutData(search.getKey().reply()).items().size() >= search.getValue());
	}

}
