package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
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
		CompensationRound round = new CompensationRound(entries, true);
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
			round = new CompensationRound(entries, false);
			outcome = this.sender.send(2, true, round::plan);
		}
		conclude(entries, round, outcome);
	}

	private void conclude(List<UndoableWrite> entries, CompensationRound round, BlockResult outcome) {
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

}
