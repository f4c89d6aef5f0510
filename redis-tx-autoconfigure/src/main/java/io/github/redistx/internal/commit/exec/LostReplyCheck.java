package io.github.redistx.internal.commit.exec;

import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.commit.WriteSequence;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;

/** Tells whether a block that has run must have succeeded, where its replies are lost. */
final class LostReplyCheck {

	/** These fail on a key of another type, and in no other way. */
	private static final Set<Undo> STURDY = EnumSet.of(Undo.PUSH, Undo.LIST_REMOVE, Undo.LIST_TRIM, Undo.FIELDS,
			Undo.MEMBERS, Undo.SCORES, Undo.SCORE_RANGE);

	private LostReplyCheck() {
	}

	/**
	 * Whether none of the writes can fail, given that their arguments are valid.
	 * @param conditions what was checked under WATCH, which can prove the type of a key
	 */
	static boolean cannotFail(List<Write> writes, List<Condition> conditions) {
		Map<Bytes, Lock.Mode> proven = new HashMap<>();
		for (Condition condition : conditions) {
			if (condition.expected().stream().noneMatch(Reply.Failure.class::isInstance)) {
				condition.guards()
					.stream()
					.filter((lock) -> condition.test() == Condition.Test.HOLDS || !lock.pieces().isEmpty())
					.forEach((lock) -> proven.put(lock.key(), lock.mode()));
			}
		}
		for (Write write : writes) {
			ValueType type = write.type();
			if (type == null && write.sources().isEmpty() && !write.is(Fact.READS_VALUE)) {
				if (write.undo() == Undo.KEY) {
					proven.remove(write.key());
				}
			}
			else if (type == null || !STURDY.contains(write.undo()) || write.is(Fact.READS_VALUE)
					|| proven.get(write.key()) != Lock.Mode.within(type)) {
				return false;
			}
		}
		return true;
	}

	/** Whether the arguments are valid, which nobody has checked for deferred writes. */
	static boolean passesDryRun(Changes changes) {
		try {
			changes.dryRun().run();
			return true;
		}
		catch (RuntimeException ex) {
			return false;
		}
	}

	/** Whether the writes succeed or fail as a whole, and so need no undo record. */
	static boolean cannotFailInPart(WriteSequence sequence) {
		return sequence.irreversible().isEmpty() && (sequence.reversible().size() == 1 || sequence.reversible()
			.stream()
			.allMatch((write) -> write.is(Fact.DELETES) || write.is(Fact.INFALLIBLE)));
	}

}
