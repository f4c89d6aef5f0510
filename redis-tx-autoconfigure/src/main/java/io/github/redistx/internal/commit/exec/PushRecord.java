package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;

/** Undoes a push by removing the pushed elements, wherever they are by now. */
final class PushRecord extends InPlaceRecord {

	private final Side side;

	/** As seen from the end, like all lists here. */
	private final List<Bytes> pushed;

	/** The former end of the list. Equal elements beyond it are not ours. */
	private final CommandBatch.Answer neighbour;

	PushRecord(Write write, CommandBatch block) {
		super(write, block);
		this.side = write.is(Fact.PUSHES_LEFT) ? Side.LEFT : Side.RIGHT;
		this.pushed = Side.RIGHT.orient(write.command().argsFrom(1));
		this.neighbour = block.add("LINDEX", this.key, ListEdits.index(this.side, 0));
		add(write, block);
	}

	@Override
	boolean changedAnything() {
		return result().asLong() > 0;
	}

	@Override
	Consumer<Repair> inspectContent(CommandBatch reads) {
		CommandBatch.Answer end = reads.add(this.side.range(this.key, this.pushed.size() + 1L + ListEdits.SLACK));
		CommandBatch.Answer lengthNow = reads.add("LLEN", this.key);
		return (repair) -> repair(repair, this.side.orient(end.get().asBytesList()),
				lengthNow.asLong() - result().asLong());
	}

	private void repair(Repair repair, List<Bytes> end, long growth) {
		Bytes neighbour = this.neighbour.get().asBytesOrNull();
		List<Bytes> run = new ArrayList<>(this.pushed);
		if (neighbour != null) {
			run.add(neighbour);
		}
		int place = find(run, end, growth);
		if (place > 0 && repair.isWatched()
				&& !Collections.disjoint(new HashSet<>(this.pushed), end.subList(0, place))) {
			ListEdits.remove(repair, this.key, this.side, place, this.pushed.size());
			return;
		}
		if (place < 0) {
			repair.dependOnReplies();
		}
		Map<Bytes, Long> counts = count(this.pushed);
		int boundary = (place >= 0 || counts.containsKey(neighbour)) ? -1 : end.indexOf(neighbour);
		Map<Bytes, Long> left = (boundary >= 0) ? count(end.subList(0, boundary)) : counts;
		counts.forEach((value, count) -> {
			long removable = Math.min(count, left.getOrDefault(value, 0L));
			if (removable < count) {
				repair.fallShort();
			}
			if (removable > 0) {
				repair.anyTime(Command.of("LREM", this.key, this.side.signed(removable), value), Reply.of(removable));
			}
		});
	}

	/** Where the run is: best where the pushes of others alone would have moved it. */
	private static int find(List<Bytes> run, List<Bytes> end, long growth) {
		boolean moved = growth > 0 && growth + run.size() <= end.size()
				&& end.subList((int) growth, (int) growth + run.size()).equals(run);
		return moved ? (int) growth : Collections.indexOfSubList(end, run);
	}

	private static Map<Bytes, Long> count(List<Bytes> elements) {
		Map<Bytes, Long> counts = new LinkedHashMap<>();
		elements.forEach((element) -> counts.merge(element, 1L, Long::sum));
		return counts;
	}

}
