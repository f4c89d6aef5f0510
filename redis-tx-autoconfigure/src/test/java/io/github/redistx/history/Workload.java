package io.github.redistx.history;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

import io.github.redistx.history.Transaction.Append;
import io.github.redistx.history.Transaction.Read;
import io.github.redistx.history.Transaction.RowUpdate;
import io.github.redistx.history.Transaction.Step;
import io.github.redistx.internal.commit.Outcome;

import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Random transactions of one to three appends and reads. With a database, half of them
 * update a row first. One in twenty rolls back on purpose.
 */
final class Workload {

	private static final String SERIALIZATION_FAILURE = "40001";

	private final Lists lists;

	private final TransactionTemplate redisTransactions;

	private final Sql sql;

	private final HistoryLog log;

	/** Without a database, {@code sql} is null. */
	Workload(Lists lists, TransactionTemplate redisTransactions, Sql sql, HistoryLog log) {
		this.lists = lists;
		this.redisTransactions = redisTransactions;
		this.sql = sql;
		this.log = log;
	}

	/**
	 * Runs and logs one transaction. An exception that is none of the promised ones gets
	 * through.
	 */
	Result run(long id, Random random) {
		Attempt attempt = new Attempt(id, random);
		Outcome told = attempt.run();
		if (attempt.committing) {
			this.log.end(id, told);
		}
		else {
			this.log.add(attempt.soFar(Outcome.ROLLED_BACK));
		}
		return new Result(attempt.committing && told == Outcome.COMMITTED, told != Outcome.COMMITTED);
	}

	record Sql(Rows rows, TransactionTemplate transactions) {
	}

	/** A deliberate rollback has neither committed nor failed. */
	record Result(boolean committed, boolean failed) {
	}

	private final class Attempt {

		private final long id;

		private final Random random;

		private final List<Step> steps = new ArrayList<>();

		private RowUpdate update;

		private boolean committing;

		Attempt(long id, Random random) {
			this.id = id;
			this.random = random;
		}

		Outcome run() {
			Sql sql = Workload.this.sql;
			if (sql == null || this.random.nextBoolean()) {
				return Outcome.of(() -> Workload.this.redisTransactions.executeWithoutResult(this::work));
			}
			try {
				return Outcome.of(() -> sql.transactions().executeWithoutResult((status) -> {
					this.update = sql.rows().update(this.random.nextInt(Rows.COUNT), this.id);
					work(status);
				}));
			}
			catch (CannotCreateTransactionException | TransactionSystemException ex) {
				// A COMMIT that fails may have been carried out, unless the database says
				// no.
				boolean refused = ex.getCause() instanceof SQLException cause
						&& SERIALIZATION_FAILURE.equals(cause.getSQLState());
				return (this.committing && !refused) ? Outcome.UNKNOWN : Outcome.ROLLED_BACK;
			}
		}

		private void work(TransactionStatus status) {
			Lists lists = Workload.this.lists;
			for (int left = this.random.nextInt(1, 4); left > 0; left--) {
				if (this.random.nextInt(3) == 0) {
					Lists.Name list = lists.current(this.random.nextInt(Lists.COUNT));
					this.steps.add(new Read(list.key(), lists.read(list)));
				}
				else {
					Lists.Name list = lists.current(listToAppendTo());
					this.steps.add(new Append(list.key()));
					lists.append(list, Transaction.valueOf(this.id, this.steps.size() - 1));
				}
			}
			if (this.random.nextInt(20) == 0) {
				status.setRollbackOnly();
			}
			else {
				Workload.this.log.add(soFar(Outcome.UNKNOWN));
				this.committing = true;
			}
		}

		/**
		 * Order shows only where writers meet: those of a row in one list, and the others
		 * in the first three, which lie in different slots.
		 */
		private int listToAppendTo() {
			if (this.random.nextInt(3) == 0) {
				return this.random.nextInt(Lists.COUNT);
			}
			return (this.update != null) ? this.update.row() : this.random.nextInt(3);
		}

		Transaction soFar(Outcome told) {
			return new Transaction(this.id, this.update, this.steps, told);
		}

	}

}
