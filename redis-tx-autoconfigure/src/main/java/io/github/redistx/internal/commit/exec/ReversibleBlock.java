package io.github.redistx.internal.commit.exec;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

import io.github.redistx.internal.commit.WriteSequence;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Outcomes;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.DataAccessException;

/**
 * The first block of a commit: the writes that can be undone, the reads for their undo
 * records, and a look at the type of each stream that a later block writes.
 */
final class ReversibleBlock {

	private final CommandBatch batch = new CommandBatch();

	private final List<UndoableWrite> entries = new ArrayList<>();

	private final Map<Write, CommandBatch.Answer> streamTypes = new LinkedHashMap<>();

	/** Each write, by the place of the first command that is there for it. */
	private final NavigableMap<Integer, Write> owners = new TreeMap<>();

	private final Map<Condition, CommandBatch.Answer> overwritten = new LinkedHashMap<>();

	ReversibleBlock(String id, WriteSequence sequence, List<Condition> overwritten, boolean revocable,
			ServerFeatures features, LargeKeys large) {
		overwritten.forEach((condition) -> this.overwritten.put(condition, this.batch.add(condition.read())));
		boolean recorded = revocable || !LostReplyCheck.cannotFailInPart(sequence);
		try {
			large.find(recorded ? sequence.reversible() : List.of());
		}
		catch (CommandRejectedException ex) {
			throw Outcomes.refused(id, ex.reply().message());
		}
		catch (DataAccessException ex) {
			throw Outcomes.failed(id, ex);
		}
		for (Write write : sequence.reversible()) {
			this.owners.put(this.batch.size(), write);
			try {
				this.entries.add(new UndoableWrite(write, recorded ? UndoRecord.of(write, this.batch, features, large)
						: new UndoRecord.Blank(write, this.batch)));
			}
			catch (CommandRejectedException ex) {
				throw Outcomes.commandFailed(id, write, ex.reply().message());
			}
			catch (DataAccessException ex) {
				throw Outcomes.failed(id, ex);
			}
		}
		Set<Bytes> streams = new HashSet<>();
		for (Write write : sequence.irreversible()) {
			if (write.undo() == Undo.STREAM && streams.add(write.key())) {
				this.owners.put(this.batch.size(), write);
				this.streamTypes.put(write, this.batch.add("TYPE", write.key()));
			}
		}
	}

	CommandBatch batch() {
		return this.batch;
	}

	/** The write for whose sake the command at this place is in the block, or null. */
	@Nullable Write ownerOf(int index) {
		Map.Entry<Integer, Write> owner = this.owners.floorEntry(index);
		return (owner != null) ? owner.getValue() : null;
	}

	/** Once the block has run: the first write that has failed or would, or null. */
	@Nullable Rejection firstRejection() {
		for (UndoableWrite entry : this.entries) {
			if (entry.undo().result().reply() instanceof Reply.Failure failure) {
				return new Rejection(entry.write(), failure.message());
			}
		}
		for (Map.Entry<Write, CommandBatch.Answer> stream : this.streamTypes.entrySet()) {
			if (!List.of(ValueType.NONE, ValueType.STREAM.redisName()).contains(stream.getValue().get().asText())) {
				return new Rejection(stream.getKey(), CommandRejectedException.wrongType().reply().message());
			}
		}
		return null;
	}

	/** Once the block has run: the overwritten reads whose values had changed. */
	List<Condition> stale() {
		return this.overwritten.entrySet()
			.stream()
			.filter((read) -> !read.getKey().isMetBy(read.getValue().reply()))
			.map(Map.Entry::getKey)
			.toList();
	}

	/** Once the block has run: the writes that there is something to undo of. */
	List<UndoableWrite> applied() {
		return this.entries.stream().filter(UndoableWrite::needsUndo).toList();
	}

	/** A write and Redis' error. */
	record Rejection(Write write, String error) {

		Obstacle obstacle() {
			return Obstacle.rejected(this.write, this.error);
		}

	}

	/** A write in a block, with its undo record. */
	record UndoableWrite(Write write, UndoRecord undo) {

		List<Bytes> keys() {
			return this.write.changedKeys();
		}

		/**
		 * Once the block has run: whether the write has changed anything, or may have.
		 */
		boolean needsUndo() {
			try {
				return !(this.undo.result().reply() instanceof Reply.Failure) && this.undo.changedAnything();
			}
			catch (CommandRejectedException ex) {
				// A read for the record has failed. The compensation will report the key.
				return true;
			}
		}

	}

}
