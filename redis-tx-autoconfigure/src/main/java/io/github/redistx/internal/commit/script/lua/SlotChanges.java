package io.github.redistx.internal.commit.script.lua;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.commit.WriteSequence;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Groups;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Obstacle;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.ValueType;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.transport.Transport;

/**
 * The changes to one slot, in the forms that the scripts take.
 *
 * @param slot the slot
 * @param sequence the writes
 * @param conditions the conditions
 */
public record SlotChanges(int slot, WriteSequence sequence, List<Condition> conditions) {

	/**
	 * Messages that different nodes publish can pass each other on their way to a
	 * subscriber.
	 */
	private static final int MESSAGE_SLOT = 0;

	/**
	 * Splits changes by slot, in the order of the slots.
	 * @param others slots that take part even if nothing there is written or checked
	 * @param messagesInOneSlot whether messages go to the slot where they have one order,
	 * rather than with the last slot that is written
	 */
	public static List<SlotChanges> split(Transport transport, List<Write> writes, List<Condition> conditions,
			Set<Integer> others, boolean messagesInOneSlot) {
		if (!transport.enforcesSlots()) {
			return whole(writes, conditions);
		}
		NavigableMap<Integer, List<Write>> written = new TreeMap<>();
		List<Write> messages = new ArrayList<>();
		for (Write write : writes) {
			((write.keys().isEmpty() && !write.is(Fact.SHARDED)) ? messages
					: written.computeIfAbsent(transport.enforcedSlotOf(write.key()), (slot) -> new ArrayList<>()))
				.add(write);
		}
		Map<Integer, List<Condition>> checked = conditions.stream()
			.collect(Collectors.groupingBy((condition) -> transport.enforcedSlotOf(condition.key())));
		if (!messages.isEmpty()) {
			int last = written.isEmpty() ? transport.enforcedSlotOf(messages.get(0).key()) : written.lastKey();
			written.computeIfAbsent(messagesInOneSlot ? MESSAGE_SLOT : last, (slot) -> new ArrayList<>())
				.addAll(messages);
		}
		return Stream.of(written.keySet(), checked.keySet(), others)
			.flatMap(Set::stream)
			.distinct()
			.sorted()
			.map((slot) -> new SlotChanges(slot, sequenceOf(written.getOrDefault(slot, List.of())),
					checked.getOrDefault(slot, List.of())))
			.toList();
	}

	/** The changes as one part. */
	public static List<SlotChanges> whole(List<Write> writes, List<Condition> conditions) {
		return List.of(new SlotChanges(0, sequenceOf(writes), conditions));
	}

	/**
	 * A script checks the caller's stream ids before it adds any entry, so those need no
	 * copy of their stream. That fails only behind a write after which the stream's last
	 * id is not known. Nor does a change to a group, whose condition holds in a script.
	 */
	private static WriteSequence sequenceOf(List<Write> writes) {
		if (writes.stream().noneMatch((write) -> write.is(Fact.OWN_ID) || write.is(Fact.CHANGES_GROUP))) {
			return WriteSequence.of(writes);
		}
		Set<Bytes> streams = new HashSet<>();
		Set<Bytes> unforeseeable = new HashSet<>();
		List<Write> checked = new ArrayList<>(writes.size());
		for (Write write : writes) {
			boolean foreseen = write.is(Fact.CHANGES_GROUP)
					|| (write.is(Fact.OWN_ID) && !unforeseeable.contains(write.key()));
			checked.add(foreseen ? write.with(Undo.STREAM) : write);
			boolean ofStream = write.type() == ValueType.STREAM;
			if (ofStream ? write.is(Fact.APPENDS) && !write.is(Fact.OWN_ID)
					: write.is(Fact.ABSOLUTE) && streams.contains(write.key())) {
				unforeseeable.add(write.key());
			}
			if (ofStream) {
				streams.add(write.key());
			}
		}
		return WriteSequence.of(checked);
	}

	public List<Write> writes() {
		List<Write> reversible = this.sequence.reversible();
		List<Write> irreversible = this.sequence.irreversible();
		return irreversible.isEmpty() ? reversible : Stream.concat(reversible.stream(), irreversible.stream()).toList();
	}

	public List<Condition> drains() {
		return this.conditions.isEmpty() ? List.of()
				: this.conditions.stream().filter((condition) -> condition.role() == Condition.Role.DRAIN).toList();
	}

	/** These changes with those conditions that still matter once they are decided. */
	public SlotChanges decided() {
		return this.conditions.isEmpty() ? this : new SlotChanges(this.slot, this.sequence,
				this.conditions.stream().filter((condition) -> condition.role() != Condition.Role.ADVISORY).toList());
	}

	/**
	 * The argument of {@code set-if-absent.lua}: the keys that are set if they are
	 * absent.
	 */
	public Bytes packSetIfAbsent() {
		List<Bytes> keys = new ArrayList<>(0);
		for (Write write : this.sequence.reversible()) {
			if (write.is(Fact.IF_ABSENT)) {
				keys.add(write.key());
			}
		}
		return keys.isEmpty() ? Bytes.EMPTY : new MessagePacker().addAll(keys).pack();
	}

	/** The names of its lines in the lock table. */
	public Set<Bytes> lines() {
		Set<Bytes> lines = new LinkedHashSet<>(4);
		for (Write write : writes()) {
			if (write.takesTurns()) {
				lines.add(Bytes.of((write.undo() == Undo.MESSAGE) ? "c" : "l").followedBy(write.key()));
			}
		}
		return lines;
	}

	/** The argument of {@code lines.lua}. */
	public Bytes packLines() {
		return packLines(lines());
	}

	public static Bytes packLines(Set<Bytes> lines) {
		return lines.isEmpty() ? Bytes.EMPTY : new MessagePacker().addAll(lines).pack();
	}

	public boolean hasMessages() {
		return this.sequence.irreversible().stream().anyMatch((write) -> write.undo() == Undo.MESSAGE);
	}

	public boolean needsNoMemory() {
		for (Write write : writes()) {
			if (!write.needsNoMemory()) {
				return false;
			}
		}
		return true;
	}

	/** The given keys of the library, and then the user's. */
	public List<Bytes> keysAfter(Bytes... own) {
		Set<Bytes> keys = new LinkedHashSet<>(Arrays.asList(own));
		writes().forEach((write) -> keys.addAll(write.keys()));
		this.conditions.forEach((condition) -> condition.guards().forEach((guard) -> keys.add(guard.key())));
		return new ArrayList<>(keys);
	}

	/** Says which write has failed, and what has become of the others. */
	public Obstacle describeFailure(ScriptResult result) {
		Obstacle failure = result.details().isEmpty() ? Obstacle.of("a write failed")
				: Obstacle.rejected(this.sequence.get(result.index()), result.error());
		return (result.status() != ScriptResult.Status.PARTIAL) ? failure : failure.followedBy(
				". Some of the writes before it stand, among the keys " + keysAfter().stream().limit(20).toList());
	}

	/** The argument of {@code writes.lua}. */
	public Bytes packWrites() {
		List<Write> writes = writes();
		MessagePacker packer = new MessagePacker().add(this.sequence.reversible().size()).add(writesAtRisk());
		for (Write write : writes) {
			Groups groups = write.groups();
			// A row starts with its length: six values, the name and the arguments.
			packer.add(7 + write.command().count());
			// Lua counts from 1, and the name comes first.
			packer.add(write.undo().name())
				.add(write.key())
				.add(groups.start() + groups.piece() + 2)
				.add(groups.size());
			// A copy of the whole key needs no facts.
			packer.add(((write.undo() == Undo.KEY && !write.is(Fact.DELETES)) || write.facts().isEmpty()) ? Bytes.EMPTY
					: Bytes.of(write.facts().toString()));
			packer.add(write.discardsOldValue()).addWords(write.command());
		}
		return packer.pack();
	}

	/**
	 * How many writes need an undo record. A command that fails changes nothing, so the
	 * last one that can fail needs none. A plain SET cannot fail in a script that has
	 * already written.
	 */
	private int writesAtRisk() {
		List<Write> writes = this.sequence.reversible();
		if (!this.sequence.irreversible().isEmpty()) {
			return writes.size();
		}
		int last = writes.size() - 1;
		while (last > 0 && writes.get(last).is(Fact.INFALLIBLE)) {
			last--;
		}
		return Math.max(last, 0);
	}

	/** The argument of {@code conditions.lua}. */
	public Bytes packConditions() {
		if (this.conditions.isEmpty()) {
			return Bytes.EMPTY;
		}
		MessagePacker packer = new MessagePacker();
		for (Condition condition : this.conditions) {
			List<Reply> expected = condition.expected();
			boolean fails = expected.size() == 1 && expected.get(0) instanceof Reply.Failure;
			packer.add(3)
				.add(fails ? "FAILS" : condition.test().name())
				.add(condition.role().name())
				.array(expected.size());
			expected.forEach((leaf) -> pack(packer, leaf));
			packer.add(1 + condition.read().count()).addWords(condition.read());
		}
		return packer.pack();
	}

	private static void pack(MessagePacker packer, Reply leaf) {
		if (leaf instanceof Reply.Bulk bulk) {
			packer.add(bulk.value());
		}
		else if (leaf instanceof Reply.Status status) {
			packer.add(status.text());
		}
		else if (leaf instanceof Reply.Int number) {
			packer.add((double) number.value());
		}
		else if (leaf instanceof Reply.Real number) {
			packer.add(number.value());
		}
		else {
			packer.add(false);
		}
	}

}
