package io.github.redistx.internal.commit.script.recovery;

import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.transport.NoAnswerException;

/** The decided transactions that this process knows to be overdue. */
final class OverdueDecisions {

	private final Map<String, DecidedTransaction> waiting = new ConcurrentHashMap<>();

	/** Drops the tokens, so that a later try first checks that it is not discarded. */
	void add(DecidedTransaction decided) {
		this.waiting.putIfAbsent(decided.id(), decided.withoutTokens(decided.parts()));
	}

	void remove(String id) {
		this.waiting.remove(id);
	}

	boolean contains(String id) {
		return this.waiting.containsKey(id);
	}

	int size() {
		return this.waiting.size();
	}

	/** Those that the part must not overtake, and those that these must not overtake. */
	List<DecidedTransaction> before(SlotChanges part) {
		return this.waiting.isEmpty() ? List.of() : KeyUsage.of(List.of(part)).predecessorsIn(inOrder());
	}

	/**
	 * Offers each for delivery, but for those that must follow one that has failed. A
	 * slot that does not answer is waited for only once.
	 * @param wanted asked before each, so that a shutdown need not wait for them all
	 * @throws RuntimeException the last failure, once all have had their turn
	 */
	void drain(Consumer<DecidedTransaction> delivery, BooleanSupplier wanted) {
		KeyUsage failed = new KeyUsage();
		Set<Integer> silent = new HashSet<>();
		RuntimeException failure = null;
		for (DecidedTransaction decided : inOrder()) {
			KeyUsage usage = KeyUsage.of(decided.parts());
			if (wanted.getAsBoolean() && !failed.clashesWith(usage) && Collections.disjoint(silent, decided.slots())) {
				try {
					delivery.accept(decided);
					continue;
				}
				catch (RuntimeException ex) {
					failure = ex;
					if (ex instanceof NoAnswerException) {
						silent.addAll(decided.slots());
					}
				}
			}
			failed.add(usage);
		}
		if (failure != null) {
			throw failure;
		}
	}

	private List<DecidedTransaction> inOrder() {
		return this.waiting.values().stream().sorted(DecidedTransaction.IN_ORDER).toList();
	}

}
