package io.github.redistx.internal.workspace.view;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * A stream. Whether it has an entry, a pending entry or a group is known here, as long as
 * the writes have named what they change. The rest is left to a {@link ScratchCopy}.
 */
public final class StreamView extends OpaqueView {

	/** By the identity of their commands. All streams of a transaction share it. */
	private final Map<Command, PendingEntry> entries;

	/** What the writes have made true or false. */
	private Map<Note, Boolean> notes = new HashMap<>();

	/** The last id is at least this. */
	private StreamId reached = StreamId.ZERO;

	/** The last id before the steps, where there is no committed key to ask. */
	private StreamId restoredAt = StreamId.ZERO;

	private @Nullable PendingEntry lastOpen;

	/** How the writes have changed its length, or null if that is not known here. */
	private @Nullable Growth growth = new Growth(0, Long.MAX_VALUE / 2);

	private boolean entriesKnown = true;

	private boolean groupsChanged;

	private boolean pendingKnown = true;

	StreamView(Committed committed, Bytes name, @Nullable Bytes origin, Map<Command, PendingEntry> entries) {
		super(committed, name, origin, ValueType.STREAM.redisName());
		this.entries = entries;
	}

	/** Whether a new entry can have the id. */
	public boolean admits(StreamId id) {
		StreamId reserved = (this.lastOpen != null) ? this.lastOpen.reserved() : null;
		StreamId last = (this.base != null) ? lastId(this.base, List.of()) : StreamId.ZERO;
		return id.compareTo(last.max((reserved != null) ? reserved.max(this.reached) : this.reached)) > 0;
	}

	private StreamId lastId(Bytes key, List<Lock> guards) {
		Reply info = this.committed.readUnless("ERR no such key",
				new Lookup(Command.of("XINFO", "STREAM", key), guards, null));
		return (info != null) ? lastIdIn(info) : StreamId.ZERO;
	}

	private static StreamId lastIdIn(Reply info) {
		return StreamId.parse(info.item(info.items().indexOf(Reply.of(Bytes.of("last-generated-id"))) + 1).asBytes());
	}

	/** Notes an XADD, whose id stands at the given index. */
	public void append(Command add, int idIndex, long now) {
		add(add, 0);
		grow(1);
		PendingEntry entry = this.entries.computeIfAbsent(add, (command) -> new PendingEntry(command, idIndex));
		if (StreamId.isOpen(entry.givenId())) {
			this.lastOpen = entry;
			this.reached = this.reached.max(new StreamId(millisOf(entry, now), 0));
		}
		else {
			this.reached = StreamId.parse(entry.givenId());
			note(new Note(null, this.reached), true);
		}
	}

	private static long millisOf(PendingEntry entry, long now) {
		return (entry.givenId().length() == 1) ? now : StreamId.parse(entry.givenId()).millis();
	}

	/** Gives each open id the value that Redis would give it now, under a lock. */
	public void reserveIds() {
		Deque<PendingEntry> later = new ArrayDeque<>();
		PendingEntry earlier = null;
		for (Step step = this.steps; step != null && earlier == null; step = step.earlier()) {
			PendingEntry entry = this.entries.get(step.write());
			if (entry != null && entry.reserved() != null) {
				earlier = entry;
			}
			else if (entry != null) {
				later.push(entry);
			}
		}
		StreamId last = (earlier != null) ? Objects.requireNonNull(earlier.reserved()) : this.restoredAt;
		long now = last.millis();
		if (earlier == null) {
			Lookup time = Lookup.hint(Command.of("TIME"));
			this.committed.expect(time);
			last = (this.base != null) ? lastId(this.base, List.of(Lock.on(this.base, Lock.Mode.READ))) : last;
			Reply moment = this.committed.read(time);
			now = moment.item(0).asLong() * 1000 + moment.item(1).asLong() / 1000;
		}
		reserve(later, last, now, (earlier != null) ? earlier.notOvertaken() : null);
	}

	private void reserve(Deque<PendingEntry> inOrder, StreamId after, long now, @Nullable Condition known) {
		StreamId last = after;
		Condition notOvertaken = known;
		for (PendingEntry entry : inOrder) {
			if (!entry.isOpen()) {
				last = last.max(StreamId.parse(entry.givenId()));
				continue;
			}
			last = last.next(millisOf(entry, now));
			if (notOvertaken == null && this.base != null) {
				notOvertaken = Condition
					.of(Command.of("XRANGE", this.base, last.print(), "+", "COUNT", 1), Condition.Test.SAME,
							Reply.array(), Lock.on(this.base, Lock.Mode.READ))
					.describedAs("no other client has overtaken the id that it reserved in stream '" + this.base + "'");
			}
			entry.reserve(last, notOvertaken);
		}
	}

	public boolean hasOpenIds() {
		return this.lastOpen != null && this.lastOpen.isOpen();
	}

	/** Notes a write that may remove entries which it does not name. */
	public void forgetEntries() {
		this.entriesKnown = false;
		this.growth = null;
	}

	/** Notes a write that leaves so many entries at most. */
	public void cap(long most) {
		this.entriesKnown = false;
		this.growth = (this.growth != null) ? new Growth(this.growth.added(), Math.min(most, this.growth.most()))
				: null;
	}

	public void grow(long entryCount) {
		this.growth = (this.growth != null)
				? new Growth(this.growth.added() + entryCount, this.growth.most() + entryCount) : null;
	}

	/** The length as of the call, or null if that is not known here. */
	public @Nullable Long length() {
		if (this.growth == null) {
			return null;
		}
		Reply before = (this.base != null) ? this.committed.attempt(Lookup.of("XLEN", this.base).asHint())
				: Reply.of(0);
		return (before instanceof Reply.Int entryCount)
				? Math.min(entryCount.value() + this.growth.added(), this.growth.most()) : null;
	}

	/** Notes a write that may change which entries are pending in groups. */
	public void forgetPending() {
		this.pendingKnown = false;
	}

	/**
	 * How many of the entries exist or, with a group, are pending in it; null if that is
	 * not known here.
	 */
	public @Nullable Long count(@Nullable Bytes group, Set<StreamId> ids) {
		if ((group != null) ? !this.pendingKnown : !this.entriesKnown || namesReserved(ids)) {
			return null;
		}
		List<Lookup> lookups = new ArrayList<>();
		long count = 0;
		for (StreamId id : ids) {
			Boolean noted = this.notes.get(new Note(group, id));
			count += Boolean.TRUE.equals(noted) ? 1 : 0;
			if (noted == null && this.base != null) {
				lookups.add(Lookup
					.hint((group != null) ? Command.of("XPENDING", this.base, group, id.print(), id.print(), 1)
							: Command.of("XRANGE", this.base, id.print(), id.print())));
			}
		}
		lookups.forEach(this.committed::expect);
		for (Lookup lookup : lookups) {
			Reply found = this.committed.attempt(lookup);
			if (found instanceof Reply.Failure failure && !failure.is("NOGROUP")) {
				return null;
			}
			count += found.items().size();
		}
		return count;
	}

	private boolean namesReserved(Set<StreamId> ids) {
		return this.lastOpen != null
				&& this.entries.values().stream().map(PendingEntry::reserved).anyMatch(ids::contains);
	}

	/** Notes that the entries are deleted or, with a group, acknowledged in it. */
	public void remove(@Nullable Bytes group, Set<StreamId> ids) {
		ids.forEach((id) -> note(new Note(group, id), false));
	}

	public Set<StreamId> acknowledged(Bytes group) {
		return this.notes.keySet()
			.stream()
			.filter((note) -> group.equals(note.group()))
			.map(Note::id)
			.filter(Objects::nonNull)
			.collect(Collectors.toSet());
	}

	public boolean hasGroup(Bytes group) {
		Boolean noted = this.notes.get(new Note(group, null));
		if (noted != null || this.base == null) {
			return Boolean.TRUE.equals(noted);
		}
		// Unlike XINFO, this answers the same whatever the consumers do.
		return this.committed.readUnless("NOGROUP", Lookup.of("XPENDING", this.base, group, "-", "+", 0)) != null;
	}

	/** Notes a change to a group, after which it exists or not. */
	public void changeGroup(Bytes group, boolean exists) {
		note(new Note(group, null), exists);
		this.groupsChanged = true;
		forgetPending();
	}

	/** Whether its groups are those of the committed key with the given name. */
	public boolean hasGroupsOf(Bytes key) {
		return key.equals(this.origin) && !this.groupsChanged;
	}

	/**
	 * Takes in the replies to XINFO STREAM and GROUPS about a stream that it starts from.
	 */
	public void restore(Reply info, Reply groups) {
		this.restoredAt = lastIdIn(info);
		this.reached = this.restoredAt;
		groups.items().forEach((group) -> changeGroup(group.item(1).asBytes(), true));
		forgetEntries();
	}

	private void note(Note note, boolean holds) {
		Map<Note, Boolean> shared = this.notes;
		Boolean before = shared.put(note, holds);
		onDiscard(() -> shared.compute(note, (any, now) -> before));
	}

	/**
	 * XINFO shows each entry that has been added or removed, so it stands for them all.
	 */
	@Override
	void checkBase(Bytes key, Bytes committedKey) {
		Lookup length = Lookup.of("XLEN", committedKey).asHint();
		this.committed.expect(length);
		if (this.committed.isBinding()) {
			this.committed.attempt(new Lookup(Command.of("XINFO", "STREAM", committedKey),
					List.of(Lock.on(committedKey, Lock.Mode.READ)), Condition.Test.SAME));
		}
		if (!(this.committed.attempt(length) instanceof Reply.Int entryCount)) {
			throw new OpaqueValueException("Redis does not tell the length of stream '" + key + "'");
		}
		ScratchCopy.checkSize(key, entryCount.value(), ScratchCopy.MOST_ELEMENTS);
	}

	@Override
	void addStep(ScratchCopy copy, Step step, Bytes key, Bytes scratch) {
		PendingEntry entry = this.entries.get(step.write());
		if (entry == null) {
			super.addStep(copy, step, key, scratch);
		}
		else if (entry.isOpen()) {
			copy.addWithOpenId(entry.command().with(0, scratch), key);
		}
		else {
			copy.add(entry.command().with(0, scratch));
		}
	}

	@Override
	void detach() {
		this.notes = new HashMap<>(this.notes);
	}

	@Override
	StreamView copy() {
		StreamView copy = shareWith(new StreamView(this.committed, this.name, this.origin, this.entries));
		copy.notes = this.notes;
		copy.reached = this.reached;
		copy.restoredAt = this.restoredAt;
		copy.lastOpen = this.lastOpen;
		copy.growth = this.growth;
		copy.entriesKnown = this.entriesKnown;
		copy.groupsChanged = this.groupsChanged;
		copy.pendingKnown = this.pendingKnown;
		return copy;
	}

	/**
	 * That an entry exists, that a group does, or that an entry is pending in a group.
	 */
	private record Note(@Nullable Bytes group, @Nullable StreamId id) {
	}

	/** The entries added on balance, and how many there can be after the trims. */
	private record Growth(long added, long most) {
	}

}
