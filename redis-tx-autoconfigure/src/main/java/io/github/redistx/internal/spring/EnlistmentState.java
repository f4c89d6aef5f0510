package io.github.redistx.internal.spring;

import java.util.Map;

import org.springframework.transaction.IllegalTransactionStateException;

/** How far Redis' part in a SQL transaction has come. */
enum EnlistmentState {

	/** The method or its before-commit callbacks run. */
	ACTIVE,

	/** A chain has committed the Redis manager, and commits the SQL manager next. */
	PREPARED_BY_CHAIN,

	/** Spring has begun to commit or to roll back. */
	COMPLETING,

	/** Redis is prepared, and the COMMIT is not sent yet. */
	PREPARED,

	/** The COMMIT is under way. Redis is unused, unless by that COMMIT's own flush. */
	COMMITTING_UNPREPARED,

	/** The COMMIT is under way, and Redis follows its outcome. */
	COMMITTING,

	/** Both stores have their outcome. */
	ENDED;

	private static final Map<EnlistmentState, Map<Step, EnlistmentState>> ALLOWED = Map.of(
	// @formatter:off
			ACTIVE, Map.of(Step.PREPARE, PREPARED_BY_CHAIN, Step.BEGIN_COMPLETION, COMPLETING, Step.END, ENDED),
			PREPARED_BY_CHAIN, Map.of(Step.BEGIN_COMPLETION, PREPARED, Step.END, ENDED),
			COMPLETING, Map.of(Step.PREPARE, PREPARED, Step.SEND_COMMIT, COMMITTING_UNPREPARED, Step.END, ENDED),
			PREPARED, Map.of(Step.SEND_COMMIT, COMMITTING, Step.END, ENDED),
			COMMITTING_UNPREPARED, Map.of(Step.PREPARE, COMMITTING, Step.END, ENDED),
			COMMITTING, Map.of(Step.END, ENDED));
	// @formatter:on

	EnlistmentState after(Step step) {
		EnlistmentState next = ALLOWED.getOrDefault(this, Map.of()).get(step);
		if (next == null) {
			throw new IllegalTransactionStateException(
					"Redis' part in a SQL transaction cannot " + step + " when it is " + this
							+ ". Leave it to the transaction manager to call a transaction's callbacks.");
		}
		return next;
	}

	boolean isPrepared() {
		return this == PREPARED_BY_CHAIN || this == PREPARED || this == COMMITTING;
	}

	boolean isCommitSent() {
		return this == COMMITTING_UNPREPARED || this == COMMITTING;
	}

	/** Spring skips it if a before-commit callback throws a transaction exception. */
	boolean hasBegunCompletion() {
		return this != ACTIVE && this != PREPARED_BY_CHAIN;
	}

	enum Step {

		PREPARE, BEGIN_COMPLETION, SEND_COMMIT, END

	}

}
