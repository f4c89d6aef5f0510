package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Collectors;

import io.github.redistx.internal.commit.Monitor;
import io.github.redistx.internal.commit.WriteSequence;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Changes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.data.redis.RedisConnectionFailureException;

/**
 * The steps of one commit: the reversible writes, then the irreversible ones, and the way
 * back from the first.
 */
final class ExecCommit {

	private static final Log logger = LogFactory.getLog(ExecCommit.class);

	/** How often the conditions are checked while other clients write their keys. */
	private static final int ATTEMPTS = 30;

	private final TransactionContext transaction;

	private final String id;

	private final Changes changes;

	private final WriteSequence sequence;

	private final ReversibleBlock block;

	private final BlockSender sender;

	private final Monitor monitor;

	private boolean hasUndoRecords = true;

	/** Set when Redis is out of memory: the command that stands in for all blocks. */
	private @Nullable Command bare;

	/**
	 * Lays out a commit without sending anything.
	 * @param revocable whether the writes may have to be undone although all succeed
	 */
	ExecCommit(TransactionContext transaction, Changes changes, boolean revocable, ServerFeatures features,
			LargeKeys large, BlockSender sender, Monitor monitor) {
		this.transaction = transaction;
		this.id = transaction.id();
		this.changes = changes;
		this.sequence = WriteSequence.of(changes.writes());
		this.block = new ReversibleBlock(this.id, this.sequence, changes.overwritten().reads(), revocable, features,
				large);
		this.sender = sender;
		this.monitor = monitor;
	}

	/** Checks the conditions and runs the writes that can be undone, or throws. */
	void writeReversible() {
		if (this.block.batch().size() == 0 && this.changes.conditions().isEmpty()) {
			return;
		}
		if (logger.isDebugEnabled()) {
			logger.debug("Transaction " + this.id + ": " + this.changes.conditions().size() + " conditions, "
					+ this.sequence.reversible().size() + " reversible and " + this.sequence.irreversible().size()
					+ " irreversible writes");
		}
		WatchedConditions watched = new WatchedConditions(this.changes.conditions());
		BlockResult outcome = this.sender.send(ATTEMPTS, !this.sequence.reversible().isEmpty(), (link) -> {
			this.transaction.checkDeadline().run();
			Condition broken = watched.findBroken(link);
			if (broken != null) {
				throw conflict(Obstacle.broken(broken));
			}
			return this.block.batch();
		});
		if (outcome instanceof BlockResult.Ran) {
			ReversibleBlock.Rejection rejection = this.block.firstRejection();
			if (rejection != null) {
				undo(rejection.obstacle(), List.of());
				throw Outcomes.commandFailed(this.id, rejection.write(), rejection.error());
			}
			this.block.stale().forEach(this.changes.overwritten().report());
		}
		else if (outcome instanceof BlockResult.Unheard unheard) {
			this.hasUndoRecords = false;
			requireForeseen(this.sequence.reversible(), this.changes.conditions(), unheard);
		}
		else if (outcome instanceof BlockResult.Aborted) {
			throw conflict(new Obstacle(
					"other clients changed " + name(watched.keys()) + " during each of " + ATTEMPTS + " attempts", null,
					(watched.keys().size() == 1) ? watched.keys().iterator().next() : null));
		}
		else if (!fallsBackToBareCommand(outcome)) {
			throw failure(outcome, this.block::ownerOf);
		}
	}

	private boolean fallsBackToBareCommand(BlockResult outcome) {
		if (outcome instanceof BlockResult.Refused refused && refused.error().contains("OOM ")) {
			this.bare = asOneCommand();
		}
		return this.bare != null;
	}

	/**
	 * The way to free memory at {@code maxmemory}, where Redis refuses every block:
	 * writes that amount to one command are atomic without one.
	 */
	private @Nullable Command asOneCommand() {
		List<Write> writes = this.changes.writes();
		if (!this.changes.conditions().isEmpty() || writes.isEmpty()) {
			return null;
		}
		if (writes.stream().allMatch((write) -> write.is(Fact.DELETES))) {
			return Command.of(writes.get(0).command().name(), writes.stream().map(Write::key).toList());
		}
		return (writes.size() == 1 && writes.get(0).needsNoMemory()) ? writes.get(0).command() : null;
	}

	/**
	 * Runs the stream writes and then the messages, or throws.
	 * @param decided whether it is too late to undo the other writes
	 */
	void writeIrreversible(boolean decided) {
		if (this.bare != null) {
			writeBare(this.bare, decided);
			return;
		}
		Map<Boolean, List<Write>> parts = this.sequence.irreversible()
			.stream()
			.collect(Collectors.partitioningBy((write) -> write.undo() == Undo.MESSAGE));
		List<Write> streams = parts.getOrDefault(false, List.of());
		writeBlock(streams, decided);
		writeBlock(parts.getOrDefault(true, List.of()), decided || !streams.isEmpty());
	}

	private void writeBlock(List<Write> writes, boolean decided) {
		if (writes.isEmpty()) {
			return;
		}
		CommandBatch batch = new CommandBatch();
		List<CommandBatch.Answer> answers = writes.stream().map((write) -> batch.add(write.command())).toList();
		BlockResult outcome = this.sender.send(batch);
		if (outcome instanceof BlockResult.Ran) {
			requireSuccess(writes, answers, decided);
		}
		else if (outcome instanceof BlockResult.Unheard unheard) {
			requireForeseen(writes, List.of(), unheard);
		}
		else if (outcome instanceof BlockResult.InDoubt) {
			throw failure(outcome, writes::get);
		}
		else {
			RuntimeException failure = failure(outcome, writes::get);
			Throwable cause = Objects.requireNonNullElse(failure.getCause(), failure);
			Obstacle reason = Obstacle.of(
					"Redis did not run " + writes.get(0) + " and what follows it: " + cause.getMessage(),
					writes.get(0));
			if (decided) {
				throw partlyApplied(reason, cause);
			}
			undo(reason, List.of());
			throw failure;
		}
	}

	private void requireSuccess(List<Write> writes, List<CommandBatch.Answer> answers, boolean decided) {
		List<ReversibleBlock.Rejection> rejections = new ArrayList<>();
		List<Write> applied = new ArrayList<>();
		for (int i = 0; i < writes.size(); i++) {
			if (answers.get(i).reply() instanceof Reply.Failure failure) {
				rejections.add(new ReversibleBlock.Rejection(writes.get(i), failure.message()));
			}
			else {
				applied.add(writes.get(i));
			}
		}
		if (rejections.isEmpty()) {
			return;
		}
		ReversibleBlock.Rejection first = rejections.get(0);
		if (decided || !(answers.get(0).reply() instanceof Reply.Failure)) {
			throw partlyApplied(
					first.obstacle()
						.followedBy(", when it was too late to undo the other writes. Writes are missing from "
								+ name(keysOf(rejections.stream().map(ReversibleBlock.Rejection::write).toList()))),
					null);
		}
		undo(first.obstacle(), applied);
		throw Outcomes.commandFailed(this.id, first.write(), first.error());
	}

	private void writeBare(Command command, boolean decided) {
		CommandBatch batch = new CommandBatch();
		CommandBatch.Answer answer = batch.add(command);
		try {
			this.sender.sendBare(batch);
		}
		catch (RuntimeException ex) {
			throw inDoubt(ex);
		}
		if (answer.reply() instanceof Reply.Failure failure) {
			Write write = this.changes.writes().get(0);
			throw decided ? partlyApplied(Obstacle.rejected(write, failure.message()), null)
					: Outcomes.commandFailed(this.id, write, failure.message());
		}
	}

	private void requireForeseen(List<Write> writes, List<Condition> conditions, BlockResult.Unheard unheard) {
		if (!LostReplyCheck.cannotFail(writes, conditions) || !LostReplyCheck.passesDryRun(this.changes)) {
			throw inDoubt(new RedisConnectionFailureException("Redis ran its writes to " + name(keysOf(writes))
					+ " once, but the replies are lost, so one of them may have failed", unheard.cause()));
		}
	}

	/**
	 * Undoes the reversible writes, and throws if anything is left of the transaction.
	 * @param reason why the transaction does not commit
	 * @param irreversible the writes that have run and have no undo record
	 */
	void undo(Obstacle reason, List<Write> irreversible) {
		Set<Bytes> left = keysOf(irreversible);
		Compensation compensation = new Compensation(this.id, this.sender);
		if (!this.hasUndoRecords) {
			left.addAll(keysOf(this.sequence.reversible()));
		}
		else if (this.bare == null && !this.block.applied().isEmpty()) {
			compensation.undo(this.block.applied());
			left.addAll(compensation.unrestored());
			this.monitor.compensated();
		}
		if (!left.isEmpty()) {
			RuntimeException cause = compensation.cause();
			throw partlyApplied(reason.followedBy(", and " + name(left) + " could not be restored"
					+ ((cause != null) ? ": " + cause.getMessage() : ". Check them by hand.")), cause);
		}
	}

	/** Reports writes that stay although the database may have rolled back. */
	void leaveInDoubt() {
		logger.error("The SQL commit of Redis transaction " + this.id + " has an unknown outcome. Its writes to "
				+ name(keysOf((this.bare != null) ? List.of() : this.sequence.reversible()))
				+ " stay, and its stream writes and messages are not sent. Compare them with the database.");
	}

	/** The exception for a block that has not run, or is in doubt. */
	private RuntimeException failure(BlockResult outcome, IntFunction<@Nullable Write> owners) {
		if (outcome instanceof BlockResult.Refused refused) {
			Write write = (refused.index() >= 0) ? owners.apply(refused.index()) : null;
			return (write != null) ? Outcomes.commandFailed(this.id, write, refused.error())
					: Outcomes.refused(this.id, refused.error());
		}
		if (outcome instanceof BlockResult.InDoubt doubt) {
			return inDoubt(doubt.cause());
		}
		return (outcome instanceof BlockResult.Undelivered undelivered) ? Outcomes.failed(this.id, undelivered.cause())
				: Outcomes.refused(this.id, "another client keeps changing the library's own keys");
	}

	private RuntimeException conflict(Obstacle reason) {
		this.monitor.conflicted();
		return Outcomes.conflict(this.id, reason);
	}

	private RuntimeException inDoubt(RuntimeException cause) {
		RuntimeException failure = Outcomes.unknown(this.id, cause);
		logger.error(failure.getMessage() + ". It writes " + name(keysOf(this.changes.writes())) + ".");
		return failure;
	}

	private RuntimeException partlyApplied(Obstacle obstacle, @Nullable Throwable cause) {
		RuntimeException failure = Outcomes.partlyApplied(this.id, obstacle, cause);
		logger.error(failure.getMessage());
		return failure;
	}

	private static Set<Bytes> keysOf(List<Write> writes) {
		Set<Bytes> keys = new LinkedHashSet<>();
		writes.forEach((write) -> keys.addAll(write.changedKeys()));
		return keys;
	}

	private static String name(Set<Bytes> keys) {
		return keys.stream().map((key) -> "'" + key + "'").collect(Collectors.joining(", ", "the keys [", "]"));
	}

}
