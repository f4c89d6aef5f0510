package io.github.redistx.internal.exec;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

import io.github.redistx.internal.command.Bytes;
import io.github.redistx.internal.command.CommandRejectedException;

/** One block of a compensation, for writes that have no key in common. */
final class Round {

	private final List<Entry> entries;

	private final boolean watched;

	private final List<Planned> planned = new ArrayList<>();

	Round(List<Entry> entries, boolean watched) {
		this.entries = entries;
		this.watched = watched;
	}

	List<Bytes> keys() {
		return this.entries.stream().flatMap((entry) -> entry.keys().stream()).toList();
	}

	/** Reads what the keys hold now, and gives the block that repairs them. */
	Batch plan(Lane lane) {
		Batch reads = new Batch();
		List<Consumer<Repair>> rules = this.entries.stream().map((entry) -> entry.undo().inspect(reads)).toList();
		lane.watch(this.watched ? keys() : List.of(), reads);
		Batch block = new Batch();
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
	List<Entry> shortfalls(boolean heard) {
		return this.planned.stream()
			.filter((each) -> !each.repair().isComplete() || !(heard ? each.isConfirmed() : isCertain(each)))
			.map(Planned::entry)
			.toList();
	}

	private boolean isCertain(Planned planned) {
		return this.watched && planned.repair().isCertain();
	}

	private record Planned(Entry entry, Repair repair, List<Batch.Answer> answers) {

		boolean isConfirmed() {
			return IntStream.range(0, this.answers.size())
				.allMatch((i) -> this.repair.steps().get(i).isDoneBy(this.answers.get(i).reply()));
		}

	}

}
