package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;

/** One block of a compensation, for writes that have no key in common. */
final class CompensationRound {

	private final List<UndoableWrite> entries;

	private final boolean watched;

	private final List<Planned> planned = new ArrayList<>();

	CompensationRound(List<UndoableWrite> entries, boolean watched) {
		this.entries = entries;
		this.watched = watched;
	}

	List<Bytes> keys() {
		return this.entries.stream().flatMap((entry) -> entry.keys().stream()).toList();
	}

	/** Reads what the keys hold now, and gives the block that repairs them. */
	CommandBatch plan(MarkedLink link) {
		CommandBatch reads = new CommandBatch();
		List<Consumer<Repair>> rules = this.entries.stream().map((entry) -> entry.undo().inspect(reads)).toList();
		link.watch(this.watched ? keys() : List.of(), reads);
		CommandBatch block = new CommandBatch();
		this.planned.clear();
		for (int i = 0; i < rules.size(); i++) {
			Repair repair = new Repair(this.watched);
			try {
				rules.get(i).accept(repair);
			}
			catch (CommandRejectedException ex) {
				if (!ex.reply().is("WRONGTYPE") && !ex.reply().is("ERR")) {
					throw ex;
				}
				repair.abandon();
			}
			this.planned.add(new Planned(this.entries.get(i), repair,
					repair.steps().stream().map((step) -> block.add(step.command())).toList()));
		}
		return block;
	}

	/**
	 * The writes that the block, which has run, did not undo for certain.
	 * @param heard whether its replies have arrived
	 */
	List<UndoableWrite> shortfalls(boolean heard) {
		return this.planned.stream()
			.filter((each) -> !each.repair().isComplete() || !(heard ? each.isConfirmed() : isCertain(each)))
			.map(Planned::entry)
			.toList();
	}

	private boolean isCertain(Planned planned) {
		return this.watched && planned.repair().isCertain();
	}

	private record Planned(UndoableWrite entry, Repair repair, List<CommandBatch.Answer> answers) {

		boolean isConfirmed() {
			return IntStream.range(0, this.answers.size())
				.allMatch((i) -> this.repair.steps().get(i).isDoneBy(this.answers.get(i).reply()));
		}

	}

}
