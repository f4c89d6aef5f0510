package io.github.redistx.internal.workspace.view;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** A set, whose members all map to true. */
public final class SetView extends PoppableView<Boolean> {

	SetView(Committed committed, @Nullable Bytes origin) {
		super(committed, origin, new Reads(ValueType.SET, "SCARD", "SISMEMBER", "SISMEMBER"));
	}

	/** At most so many different members, each as likely as any other. */
	public List<Bytes> sample(long count) {
		List<Bytes> mine = new ArrayList<>(this.own.keySet());
		List<Bytes> theirs = new ArrayList<>();
		if (this.origin != null) {
			expectSize();
			Lookup random = Lookup.of("SRANDMEMBER", this.origin, Math.min(count, ALL) + this.changed.size());
			theirs.addAll(this.committed.read(random.asHint()).asBytesList());
			theirs.removeIf(this.changed::containsKey);
		}
		Collections.shuffle(mine);
		Collections.shuffle(theirs);
		long theirsLeft = Math.max(theirs.size(), knownSize() - mine.size());
		List<Bytes> sample = new ArrayList<>();
		while (sample.size() < count && !(mine.isEmpty() && theirs.isEmpty())) {
			if (theirs.isEmpty() || ThreadLocalRandom.current().nextLong(mine.size() + theirsLeft) < mine.size()) {
				sample.add(mine.remove(mine.size() - 1));
			}
			else {
				sample.add(theirs.remove(theirs.size() - 1));
				theirsLeft--;
			}
		}
		return sample;
	}

	@Override
	List<Map.Entry<Bytes, Boolean>> upcoming(Side side, long count) {
		return sample(count).stream().map((member) -> Map.entry(member, true)).toList();
	}

	@Override
	long readAhead() {
		return (this.changed.size() + (long) this.own.size()) / 2;
	}

	@Override
	Lookup entriesLookup(Bytes key) {
		return Lookup.of("SMEMBERS", key).checkedBy(Condition.Test.SAME_MEMBERS);
	}

	@Override
	@Nullable Boolean value(Reply reply) {
		return (reply.asLong() == 1) ? true : null;
	}

	@Override
	Map<Bytes, Boolean> entriesIn(Reply reply) {
		Map<Bytes, Boolean> entries = new LinkedHashMap<>();
		reply.asBytesList().forEach((member) -> entries.put(member, true));
		return entries;
	}

	@Override
	SetView blank(@Nullable Bytes key) {
		return new SetView(this.committed, key);
	}

	@Override
	List<Command> rebuild(Bytes key) {
		Set<Bytes> members = entries().keySet();
		return members.isEmpty() ? List.of() : List.of(Command.of("SADD", key, members));
	}

}
