package io.github.redistx.internal.commit.exec;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Write;

/** Puts back each field, member or score that is still as the write left it. */
final class PiecesRecord extends InPlaceRecord {

	private final Pieces pieces;

	private final List<Bytes> names;

	private final FieldExpiries expiriesBefore;

	private final FieldExpiries expiriesAfter;

	private final CommandBatch.Answer before;

	private final CommandBatch.Answer after;

	PiecesRecord(Write write, CommandBatch block, Pieces pieces, boolean expiring) {
		super(write, block);
		this.pieces = pieces;
		this.names = List.copyOf(new LinkedHashSet<>(write.pieces()));
		this.expiriesBefore = FieldExpiries.read(block, this.key, this.names, expiring);
		this.before = block.add(pieces.read(this.key, this.names));
		add(write, block);
		this.after = block.add(pieces.read(this.key, this.names));
		this.expiriesAfter = this.expiriesBefore.readAgain(block);
	}

	@Override
	boolean changedAnything() {
		return !this.before.get().equals(this.after.get())
				|| IntStream.range(0, this.names.size()).anyMatch(this::lostExpiry);
	}

	private boolean lostExpiry(int index) {
		return this.expiriesBefore.of(index) != this.expiriesAfter.of(index);
	}

	@Override
	Consumer<Repair> inspectContent(CommandBatch reads) {
		CommandBatch.Answer now = reads.add(this.pieces.read(this.key, this.names));
		FieldExpiries expiriesNow = this.expiriesBefore.readAgain(reads);
		return (repair) -> repair(repair, this.pieces.values(now.get()), expiriesNow);
	}

	private void repair(Repair repair, List<Reply> now, FieldExpiries expiriesNow) {
		List<Reply> before = this.pieces.values(this.before.get());
		List<Reply> after = this.pieces.values(this.after.get());
		List<Integer> changed = IntStream.range(0, this.names.size())
			.filter((i) -> !before.get(i).equals(after.get(i)) || lostExpiry(i))
			.boxed()
			// Removals go last, lest the key be empty for a moment and lose its expiry.
			.sorted(Comparator.comparing((i) -> before.get(i).isNil()))
			.toList();
		for (int i : changed) {
			Command putBack = this.pieces.write(this.key, List.of(this.names.get(i)), before.get(i));
			if (!this.pieces.same(now.get(i), after.get(i))) {
				// An added piece that has gone may have been consumed.
				if (before.get(i).isNil() || !now.get(i).equals(before.get(i))) {
					repair.fallShort();
				}
			}
			else if (this.pieces == Pieces.MEMBERS) {
				repair.anyTime(putBack, Reply.of(1));
			}
			else {
				repair.ifUnchanged(putBack);
				// An expiry that another client has given our value stays.
				((expiriesNow.of(i) != this.expiriesAfter.of(i)) ? expiriesNow : this.expiriesBefore).reinstate(i,
						repair);
			}
		}
	}

}
