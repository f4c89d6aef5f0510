package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Write;

/** Undoes LREM, and so a pop, by putting each element back in its place. */
final class ListRemovalRecord extends InPlaceRecord {

	private final Side side;

	private final Bytes element;

	private final CommandBatch.Answer indexes;

	private final CommandBatch.Answer lengthAfter;

	/** Shows later how far the pushes of others have moved the places. */
	private final CommandBatch.Answer endAfter;

	ListRemovalRecord(Write write, CommandBatch block) {
		super(write, block);
		long count = Numbers.parseLong(write.command().arg(1));
		this.side = (count < 0) ? Side.RIGHT : Side.LEFT;
		this.element = write.command().arg(2);
		this.indexes = block.add("LPOS", this.key, this.element, "RANK", this.side.signed(1), "COUNT",
				Math.abs(Math.max(count, -Long.MAX_VALUE)));
		add(write, block);
		this.lengthAfter = block.add("LLEN", this.key);
		this.endAfter = block.add("LINDEX", this.key, ListEdits.index(this.side, 0));
	}

	@Override
	boolean changedAnything() {
		return result().asLong() > 0;
	}

	@Override
	Consumer<Repair> inspectContent(CommandBatch reads) {
		List<Long> gaps = gaps();
		CommandBatch.Answer end = reads.add(this.side.range(this.key, gaps.get(0) + 1 + ListEdits.SLACK));
		CommandBatch.Answer lengthNow = reads.add("LLEN", this.key);
		return (repair) -> repair(repair, gaps, this.side.orient(end.get().asBytesList()), lengthNow.asLong());
	}

	/** For each removed element, innermost first: how many others lay nearer the end. */
	private List<Long> gaps() {
		long last = this.lengthAfter.asLong() + result().asLong() - 1;
		List<Long> gaps = new ArrayList<>();
		for (Reply index : this.indexes.get().items()) {
			gaps.add(((this.side == Side.LEFT) ? index.asLong() : last - index.asLong()) - gaps.size());
		}
		Collections.reverse(gaps);
		return gaps;
	}

	private void repair(Repair repair, List<Long> gaps, List<Bytes> end, long length) {
		List<Bytes> list = new ArrayList<>(end);
		long shift = shift(end, length - this.lengthAfter.asLong());
		long furthest = (end.size() < length) ? end.size() - 1 : end.size();
		for (long gap : gaps) {
			int place = (int) Math.max(0, Math.min(gap + shift, furthest));
			if (place == 0 || !repair.isWatched()) {
				ListEdits.push(repair, this.key, this.side, List.of(this.element));
			}
			else if (place == end.size()) {
				ListEdits.push(repair, this.key, this.side.opposite(), List.of(this.element));
			}
			else {
				ListEdits.insert(repair, this.key, this.side, place, this.element, list.get(place));
				list.set(place, this.element);
			}
		}
	}

	private long shift(List<Bytes> end, long growth) {
		int moved = end.indexOf(this.endAfter.get().asBytesOrNull());
		return (moved >= 0 && moved <= Math.max(0, growth)) ? moved : Math.min(0, growth);
	}

}
