package io.github.redistx.internal.commit.script;

import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;

import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.script.Lanes.Lane;
import io.github.redistx.internal.commit.script.Replicas.Trace;
import io.github.redistx.internal.commit.script.lock.LeasedLocks;
import io.github.redistx.internal.commit.script.lock.LockRequest;
import io.github.redistx.internal.commit.script.lua.LuaScript;
import io.github.redistx.internal.commit.script.lua.ScriptResult;
import io.github.redistx.internal.commit.script.lua.ScriptRunner;
import io.github.redistx.internal.commit.script.lua.SlotChanges;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.transport.Answers;
import io.github.redistx.internal.transport.NoAnswerException;
import io.github.redistx.internal.transport.Transport;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.TransactionException;

/** Commits the changes to one slot in one atomic step, and learns the outcome. */
final class SlotCommit {

	private final ScriptRunner scripts;

	private final Supplier<Monitor> monitor;

	private final BiConsumer<String, SlotChanges> beforeEachTry;

	private final Lanes lanes;

	SlotCommit(ScriptRunner scripts, Supplier<Monitor> monitor, BiConsumer<String, SlotChanges> beforeEachTry) {
		this.scripts = scripts;
		this.monitor = monitor;
		this.lanes = new Lanes(scripts);
		this.beforeEachTry = beforeEachTry;
	}

	/**
	 * Commits, and goes on while the lane still shows it.
	 * @param then gets what the lane shows
	 * @return the advisory conditions that were not met
	 */
	List<Condition> commit(String id, SlotChanges part, LeasedLocks locks, Consumer<Trace> then) {

		Lane lane = this.lanes.take(part.slot());
		Attempt attempt = new Attempt(id, part, lane);
		try {
			attempt.commit(locks);
			locks.forget(part.slot());
			then.accept(new Trace(part.slot(), lane.key(), lane.name(), lane.number() + " committed"));
			return attempt.stale;
		}
		finally {
			this.lanes.giveBack(part.slot(), lane, attempt.inDoubt);
		}
	}

	void stop() {
		this.lanes.removeIdle();
	}

	/** One commit, with all the copies of it that are sent. */
	private final class Attempt {

		private final String id;

		private final SlotChanges part;

		private final Lane lane;

		/** Whether a copy went unanswered. */
		private boolean inDoubt;

		/** Whether the time for asking again has been used up. */
		private boolean hasWaited;

		private List<Condition> stale = List.of();

		Attempt(String id, SlotChanges part, Lane lane) {
			this.id = id;
			this.part = part;
			this.lane = lane;
		}

		void commit(LeasedLocks locks) {
			RuntimeException failure;
			try {
				failure = failureIn(sendWhenFree(locks));
			}
			catch (NoAnswerException ex) {
				this.inDoubt |= ex.mayHaveRun();
				this.hasWaited = ex.mayHaveRun();
				failure = Outcomes.failed(this.id, ex);
			}
			catch (ConcurrencyFailureException | TransactionException ex) {
				failure = ex;
			}
			catch (DataAccessException ex) {
				failure = Outcomes.failed(this.id, ex);
			}
			if (failure != null && this.inDoubt && !(failure instanceof HeuristicCompletionException)) {
				ScriptResult settled = fence();
				failure = (settled.status() == ScriptResult.Status.FENCED) ? failure : failureIn(settled);
			}
			if (failure != null) {
				throw failure;
			}
		}

		private ScriptResult sendWhenFree(LeasedLocks locks) {
			int slot = this.part.slot();
			List<Bytes> keys = this.part.keysAfter(this.lane.key());
			Bytes writes = this.part.packWrites();
			Bytes conditions = this.part.packConditions();
			Bytes setIfAbsent = this.part.packSetIfAbsent();
			Set<Bytes> lineNames = this.part.lines();
			Bytes lines = SlotChanges.packLines(lineNames);
			boolean needsMemory = !this.part.needsNoMemory();
			ScriptRunner scripts = SlotCommit.this.scripts;
			return locks.inTurn(slot, LockRequest.toCommit(this.part, lineNames), (request) -> {
				SlotCommit.this.beforeEachTry.accept(this.id, this.part);
				Bytes terms = new MessagePacker().add(this.lane.name())
					.add(Bytes.of(this.lane.number()))
					.add(needsMemory)
					.add(locks.heldSlots().contains(slot))
					.add(request)
					.add(conditions)
					.add(setIfAbsent)
					.add(lines)
					.pack();
				Answers answers = scripts.transport()
					.ask(List.of(scripts.request(LuaScript.COMMIT, slot, keys, List.of(writes, terms))
						.groupedBy(needsMemory)));
				this.inDoubt |= answers.inDoubt();
				return ScriptResult.of(answers.replies().get(0));
			});
		}

		private ScriptResult fence() {
			try {
				ScriptRunner scripts = SlotCommit.this.scripts;
				Request fence = scripts.request(LuaScript.FENCE, this.part.slot(), List.of(this.lane.key()),
						List.of(this.lane.name(), Bytes.of(this.lane.number())));
				Transport transport = scripts.transport();
				return ScriptResult.of(this.hasWaited ? transport.ask(fence) : transport.insist(List.of(fence)).get(0))
					.orThrow();
			}
			catch (DataAccessException ex) {
				throw Outcomes.unknown(this.id, ex);
			}
		}

		private @Nullable RuntimeException failureIn(ScriptResult result) {
			return switch (result.status()) {
				case COMMITTED -> {
					this.stale = result.conditionsAt(0, this.part.conditions());
					yield null;
				}
				case REFUSED -> Outcomes.refused(this.id, result.error());
				case BROKEN -> {
					SlotCommit.this.monitor.get().conflicted();
					yield Outcomes.conflict(this.id, Obstacle.broken(this.part.conditions().get(result.index())));
				}
				case FAILED -> {
					if (result.index() > 0) {
						SlotCommit.this.monitor.get().compensated();
					}
					yield Outcomes.commandFailed(this.id, this.part.sequence().get(result.index()), result.error());
				}
				case PARTIAL -> Outcomes.partlyApplied(this.id, this.part.describeFailure(result), null);
				default ->
					Outcomes.unknown(this.id, new IllegalStateException("The commit answered " + result.status()));
			};
		}

	}

}
