package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;

import io.github.redistx.internal.commit.exec.ReversibleBlock.UndoableWrite;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.RedisSystemException;

/**
 * Undoes writes in reverse. It works in rounds, each of which undoes the latest remaining
 * write to every key: it watches and reads the keys, and repairs them in one block.
 */
final class Compensation {

	private static final Log logger = LogFactory.getLog(Compensation.class);

	private static final int ATTEMPTS = 12;

	private final String id;

	private final BlockSender sender;

	private final Set<Bytes> unrestored = new LinkedHashSet<>();

	/** Keys that others write so often that WATCH has already failed on them. */
	private final Set<Bytes> busy = new HashSet<>();

	private boolean outOfReach;

	private @Nullable RuntimeException cause;

	Compensation(String id, BlockSender sender) {
		this.id = id;
		this.sender = sender;
	}

	/** Undoes the writes, which are given in the order in which they ran. */
	void undo(List<UndoableWrite> entries) {
		for (List<UndoableWrite> round : rounds(entries)) {
			try {
				undoTogether(round);
			}
			catch (RuntimeException ex) {
				giveUp(round, ex);
			}
		}
	}

	/** The keys that still show something of the transaction, or may. */
	Set<Bytes> unrestored() {
		return this.unrestored;
	}

	/** The first failure, if it was not other clients' work that stood in the way. */
	@Nullable RuntimeException cause() {
		return this.cause;
	}

	private static List<List<UndoableWrite>> rounds(List<UndoableWrite> entries) {
		List<List<UndoableWrite>> rounds = new ArrayList<>();
		Map<Bytes, Integer> firstFreeRound = new HashMap<>();
		for (int i = entries.size() - 1; i >= 0; i--) {
			UndoableWrite entry = entries.get(i);
			int round = entry.keys().stream().mapToInt((key) -> firstFreeRound.getOrDefault(key, 0)).max().orElse(0);
			entry.keys().forEach((key) -> firstFreeRound.put(key, round + 1));
			if (round == rounds.size()) {
				rounds.add(new ArrayList<>());
			}
			rounds.get(round).add(entry);
		}
		return rounds;
	}

	private void undoTogether(List<UndoableWrite> entries) {
		if (this.outOfReach) {
			giveUp(entries, null);
			return;
		}
		Round round = new Round(entries, true);
		boolean alone = entries.size() == 1;
		BlockResult outcome = this.sender.send((alone && !this.busy.containsAll(round.keys())) ? ATTEMPTS : 2, true,
				round::plan);
		if (!alone && (outcome instanceof BlockResult.Aborted || outcome instanceof BlockResult.Refused)) {
			// One busy or forbidden key must not hold up the others.
			undoTogether(entries.subList(0, entries.size() / 2));
			undoTogether(entries.subList(entries.size() / 2, entries.size()));
			return;
		}
		if (outcome instanceof BlockResult.Aborted) {
			this.busy.addAll(round.keys());
			round = new Round(entries, false);
			outcome = this.sender.send(2, true, round::plan);
		}
		conclude(entries, round, outcome);
	}

	private void conclude(List<UndoableWrite> entries, Round round, BlockResult outcome) {
		if (logger.isDebugEnabled()) {
			logger.debug("Transaction " + this.id + ": compensation of "
					+ entries.stream().map(UndoableWrite::write).toList());
		}
		if (outcome instanceof BlockResult.Ran || outcome instanceof BlockResult.Unheard) {
			giveUp(round.shortfalls(outcome instanceof BlockResult.Ran), null);
		}
		else if (outcome instanceof BlockResult.Refused refused) {
			giveUp(entries, new RedisSystemException(refused.error(), null));
		}
		else if (outcome instanceof BlockResult.Undelivered undelivered) {
			this.outOfReach = true;
			giveUp(entries, undelivered.cause());
		}
		else if (outcome instanceof BlockResult.InDoubt doubt) {
			this.outOfReach = true;
			giveUp(entries, doubt.cause());
		}
		else {
			giveUp(entries, null);
		}
	}

	private void giveUp(List<UndoableWrite> entries, @Nullable RuntimeException cause) {
		entries.forEach((entry) -> this.unrestored.addAll(entry.keys()));
		this.cause = (this.cause != null) ? this.cause : cause;
	}

	/** One block of a compensation, for writes that have no key in common. */
	private static final class Round {

		private final List<UndoableWrite> entries;

		private final boolean watched;

		private final List<Planned> planned = new ArrayList<>();

		Round(List<UndoableWrite> entries, boolean watched) {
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

}
