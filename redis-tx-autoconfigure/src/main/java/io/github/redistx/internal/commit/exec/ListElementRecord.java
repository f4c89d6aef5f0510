package io.github.redistx.internal.commit.exec;

import java.util.function.Consumer;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;

/** Undoes LSET or LINSERT, if the element has kept its distance from an end. */
final class ListElementRecord extends InPlaceRecord {

	private final Command command;

	private final boolean inserts;

	/** The pivot's index, or the element that is replaced. */
	private final CommandBatch.Answer before;

	private final CommandBatch.Answer lengthAfter;

	ListElementRecord(Write write, CommandBatch block) {
		super(write, block);
		this.command = write.command();
		this.inserts = write.undo() == Undo.LIST_INSERT;
		this.before = this.inserts ? block.add("LPOS", this.key, this.command.arg(2))
				: block.add("LINDEX", this.key, this.command.arg(1));
		add(write, block);
		this.lengthAfter = this.inserts ? result() : block.add("LLEN", this.key);
	}

	@Override
	boolean changedAnything() {
		return this.inserts ? result().asLong() > 0 : !this.before.get().equals(element());
	}

	private Reply element() {
		return Reply.of(this.command.arg(this.command.count() - 1));
	}

	@Override
	Consumer<Repair> inspectContent(CommandBatch reads) {
		long length = this.lengthAfter.asLong();
		long fromLeft = this.inserts ? this.before.asLong() + (this.command.word(1).equals("AFTER") ? 1 : 0)
				: Math.floorMod(Numbers.parseLong(this.command.arg(1)), length);
		long fromRight = length - 1 - fromLeft;
		CommandBatch.Answer left = reads.add("LINDEX", this.key, fromLeft);
		CommandBatch.Answer right = reads.add("LINDEX", this.key, ListEdits.index(Side.RIGHT, fromRight));
		return (repair) -> {
			if (left.get().equals(element())) {
				takeBack(repair, Side.LEFT, fromLeft);
			}
			else if (right.get().equals(element())) {
				takeBack(repair, Side.RIGHT, fromRight);
			}
			else {
				repair.fallShort();
			}
		};
	}

	private void takeBack(Repair repair, Side side, long distance) {
		if (this.inserts) {
			ListEdits.remove(repair, this.key, side, distance, 1);
		}
		else {
			repair.ifUnchanged(
					Command.of("LSET", this.key, ListEdits.index(side, distance), this.before.get().asBytes()));
		}
	}

}
