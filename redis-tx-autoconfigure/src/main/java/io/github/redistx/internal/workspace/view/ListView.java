package io.github.redistx.internal.workspace.view;

import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * A list: the committed elements without those taken, between the elements pushed at
 * either end, with any edits in the middle on top. Work at the ends fetches only the
 * ends.
 */
public final class ListView extends View {

	/** So many edits are replayed for each read; with more, the list is fetched. */
	private static final int MOST_PENDING_EDITS = 16;

	/** An index this close to its end is read without asking for the length first. */
	private static final int NEAR = 1000;

	private static final long UNKNOWN = -1;

	private final ListEnd left = new ListEnd(this);

	private final ListEnd right = new ListEnd(this);

	private final List<Consumer<List<Bytes>>> edits = new ArrayList<>(0);

	private long committedLength = UNKNOWN;

	private long editedLength;

	ListView(Committed committed, @Nullable Bytes origin) {
		super(committed, origin);
	}

	public void expectLength() {
		if (this.origin != null && this.committedLength == UNKNOWN) {
			this.committed.expect(Lookup.of("LLEN", this.origin).asHint());
		}
	}

	/** The length by what was last seen of the committed list. */
	public long knownLength() {
		if (!this.edits.isEmpty()) {
			return this.editedLength;
		}
		long pushed = (long) this.left.pushed().size() + this.right.pushed().size();
		if (this.origin == null) {
			return pushed;
		}
		if (this.committedLength == UNKNOWN) {
			this.committedLength = this.committed.read(Lookup.of("LLEN", this.origin).asHint()).asLong();
		}
		return pushed + Math.max(0, this.committedLength - takenCount());
	}

	public long length() {
		if (!this.edits.isEmpty()) {
			return all().size();
		}
		if (this.origin != null) {
			this.committedLength = this.committed.read(Lookup.of("LLEN", this.origin)).asLong();
		}
		return knownLength();
	}

	/** Whether there is an element, in a way that others' pushes and pops leave true. */
	public boolean hasElements() {
		applyEdits();
		if (this.origin == null || hasPushedElements()) {
			return knownLength() > 0;
		}
		this.committedLength = this.committed.read(Lookup.of("LLEN", this.origin).checkedBy(null)).asLong();
		boolean any = knownLength() > 0;
		this.committed
			.rely(Condition.of(Command.of("LLEN", this.origin), any ? Condition.Test.AT_LEAST : Condition.Test.AT_MOST,
					Reply.of(takenCount() + (any ? 1 : 0)), Lock.on(this.origin, Lock.Mode.READ)));
		return any;
	}

	public List<Bytes> all() {
		List<Bytes> all = unedited(Side.LEFT, ALL);
		this.edits.forEach((edit) -> edit.accept(all));
		return all;
	}

	/** The elements between two indexes, as LRANGE takes them. */
	public List<Bytes> range(long start, long stop) {
		if (!this.edits.isEmpty() || (start == 0 && stop == -1)) {
			return Span.slice(all(), start, stop);
		}
		if (this.origin == null) {
			return Span.slice(own(), start, stop);
		}
		if (start >= 0 && stop >= 0 && stop < NEAR) {
			return Span.slice(unedited(Side.LEFT, stop + 1), start, stop);
		}
		if (start < 0 && stop < 0 && start >= -NEAR) {
			return Span.slice(Side.RIGHT.orient(unedited(Side.RIGHT, -start)), start, stop);
		}
		long length = length();
		Span span = Span.of(start, stop, length);
		if (span.size() == 0) {
			return List.of();
		}
		if (span.to() <= length - span.from()) {
			return Span.slice(unedited(Side.LEFT, span.to()), span.from(), -1);
		}
		return Span.slice(Side.RIGHT.orient(unedited(Side.RIGHT, length - span.from())), 0, span.size() - 1);
	}

	/** Pushes, and returns the new length. */
	public long push(Side side, List<Bytes> elements) {
		long length = knownLength() + elements.size();
		if (this.edits.isEmpty()) {
			end(side).pushed().addAll(elements);
		}
		else {
			List<Bytes> block = side.opposite().orient(elements);
			edit(length, (all) -> all.addAll((side == Side.LEFT) ? 0 : all.size(), block));
		}
		return length;
	}

	/** Claims what a pop needs, and says whether there is anything to pop. */
	public boolean claim(Side side, long count) {
		applyEdits();
		ListEnd near = end(side);
		long wanted = Math.min(count, ALL) - near.pushed().size();
		if (this.origin != null && near.claimedCount() < wanted) {
			long held = takenCount();
			long ahead = (held >= READ_AHEAD_FROM) ? held / 2 : 0;
			Committed.Window window = this.committed.claim(this.origin, side, held + ahead,
					end(side.opposite()).isScattered() ? ALL : wanted);
			this.committedLength = window.length();
			near.setClaimed(remaining(side, window));
			if (near.claimedCount() < wanted && this.committed.isRepeatable()) {
				this.committed.rely(Condition.of(Command.of("LLEN", this.origin), Condition.Test.AT_MOST,
						Reply.of(window.length()), Lock.on(this.origin, Lock.Mode.READ)));
			}
		}
		return !near.pushed().isEmpty() || near.claimedCount() > 0 || !end(side.opposite()).pushed().isEmpty();
	}

	public List<Bytes> pop(Side side, long count) {
		claim(side, count);
		ListEnd near = end(side);
		ListEnd far = end(side.opposite());
		List<Bytes> popped = new ArrayList<>(near.popPushed(count, true));
		while (popped.size() < count && this.origin != null && near.claimedCount() > 0) {
			Bytes element = near.takeClaimed();
			far.setClaimed(List.of());
			popped.add(element);
			this.committed.rely(Condition.holds(this.origin, side, Map.of(element, near.taken(element))));
			if (far.taken(element) > 0) {
				this.committed.rely(occurrence(this.origin, side, element, taken(element), Condition.Test.PRESENT));
			}
		}
		popped.addAll(far.popPushed(count - popped.size(), false));
		forgetExpiryIf(knownLength() == 0);
		return popped;
	}

	/** Removes the first so many occurrences from one end, and says how many. */
	public long remove(Side side, Bytes value, long most) {
		applyEdits();
		expectLength();
		ListEnd near = end(side);
		long wanted = most - Collections.frequency(near.pushed(), value);
		long removed = (this.origin != null && wanted > 0) ? removeCommitted(this.origin, side, value, wanted) : 0;
		removed += near.removePushed(value, most, true);
		removed += end(side.opposite()).removePushed(value, most - removed, false);
		forgetExpiryIf(knownLength() == 0);
		return removed;
	}

	private long removeCommitted(Bytes key, Side side, Bytes value, long wanted) {
		long taken = taken(value);
		Lookup positions = Lookup
			.ofPiece("LPOS", key, ValueType.LIST, value, "RANK", side.signed(1), "COUNT", taken + wanted)
			.checkedBy(null);
		long found = Math.max(0, this.committed.read(positions).items().size() - taken);
		if (found < wanted) {
			this.committed.rely(occurrence(key, side, value, taken + found + 1, Condition.Test.SAME));
		}
		if (found > 0) {
			this.committed.rely(occurrence(key, side, value, taken + found, Condition.Test.PRESENT));
			end(side).takeAnywhere(value, found);
			this.left.setClaimed(List.of());
			this.right.setClaimed(List.of());
		}
		return found;
	}

	/**
	 * The n-th occurrence of a value is there (PRESENT), or is not (the SAME as nil). A
	 * push can only spoil the second.
	 */
	private static Condition occurrence(Bytes key, Side side, Bytes value, long rank, Condition.Test test) {
		return Condition.of(Command.of("LPOS", key, value, "RANK", side.signed(rank)), test, Reply.None.NIL,
				Lock.on(key, (test == Condition.Test.SAME) ? Lock.Mode.READ : Lock.Mode.LIST));
	}

	/** Changes the list anywhere. The list is not fetched until somebody needs it. */
	public void edit(long newLength, Consumer<List<Bytes>> edit) {
		if (this.edits.size() >= MOST_PENDING_EDITS) {
			applyEdits();
		}
		if (this.origin == null && this.edits.isEmpty()) {
			this.right.pushed().addAll(0, Side.RIGHT.orient(this.left.pushed()));
			this.left.reset(List.of());
			edit.accept(this.right.pushed());
		}
		else {
			this.edits.add(edit);
			this.editedLength = newLength;
		}
		forgetExpiryIf(newLength == 0);
	}

	/** Replaces the elements and keeps the expiry. */
	public void replace(List<Bytes> elements) {
		this.origin = null;
		this.edits.clear();
		this.left.reset(List.of());
		this.right.reset(elements);
	}

	private void applyEdits() {
		if (!this.edits.isEmpty()) {
			replace(all());
		}
	}

	/** At most so many elements from one end inwards, leaving the edits aside. */
	private List<Bytes> unedited(Side side, long count) {
		List<Bytes> elements = Side.RIGHT.orient(Span.slice(end(side).pushed(), -count, -1));
		if (this.origin != null && elements.size() < count) {
			elements.addAll(committedEnd(this.origin, side, count - elements.size()));
		}
		if (elements.size() < count) {
			elements.addAll(Span.slice(end(side.opposite()).pushed(), 0, count - elements.size() - 1));
		}
		return (elements.size() > count) ? elements.subList(0, (int) count) : elements;
	}

	private List<Bytes> committedEnd(Bytes key, Side side, long wanted) {
		long count = end(side.opposite()).isScattered() ? ALL : wanted + takenCount();
		Lookup lookup = Lookup.of("LRANGE", key);
		Reply range = this.committed.read(new Lookup(side.range(key, count), lookup.guards(), lookup.test()));
		return remaining(side, Committed.Window.of(side, count, range, Reply.of(0)));
	}

	/**
	 * What is left of a window. One that is not complete is longer than all that was
	 * taken, so only its innermost elements can have been taken from the other end.
	 */
	private List<Bytes> remaining(Side side, Committed.Window window) {
		List<Bytes> elements = end(side).withoutTaken(window.elements());
		ListEnd far = end(side.opposite());
		if (window.complete()) {
			return Side.RIGHT.orient(far.withoutTaken(Side.RIGHT.orient(elements)));
		}
		return elements.subList(0, (int) Math.max(0, elements.size() - far.takenCount()));
	}

	/** The pushed elements in list order, without copying them. */
	private List<Bytes> own() {
		List<Bytes> head = this.left.pushed();
		List<Bytes> tail = this.right.pushed();
		return new AbstractList<>() {

			@Override
			public Bytes get(int index) {
				return (index < head.size()) ? head.get(head.size() - 1 - index) : tail.get(index - head.size());
			}

			@Override
			public int size() {
				return head.size() + tail.size();
			}

		};
	}

	private ListEnd end(Side side) {
		return (side == Side.LEFT) ? this.left : this.right;
	}

	private long taken(Bytes value) {
		return this.left.taken(value) + this.right.taken(value);
	}

	private long takenCount() {
		return this.left.takenCount() + this.right.takenCount();
	}

	private boolean hasPushedElements() {
		return this.edits.isEmpty() && !(this.left.pushed().isEmpty() && this.right.pushed().isEmpty());
	}

	@Override
	String typeName() {
		boolean trustEdits = !this.edits.isEmpty() && !this.committed.isBinding();
		boolean exists = trustEdits ? this.editedLength > 0 : hasPushedElements() || length() > 0;
		return exists ? ValueType.LIST.redisName() : ValueType.NONE;
	}

	@Override
	void expectExistence() {
		if (this.origin != null && this.edits.isEmpty() && !hasPushedElements()) {
			this.committed.expect(Lookup.of("LLEN", this.origin));
		}
	}

	@Override
	long weight() {
		return knownLength();
	}

	@Override
	void fill(Reply content) {
		replace(content.asBytesList());
	}

	@Override
	List<Command> rebuild(Bytes key) {
		List<Bytes> all = all();
		return all.isEmpty() ? List.of() : List.of(Command.of("RPUSH", key, all));
	}

	@Override
	View snapshot() {
		ListView snapshot = new ListView(this.committed, null);
		snapshot.replace(all());
		return snapshot;
	}

	@Override
	View copy() {
		ListView copy = new ListView(this.committed, this.origin);
		this.left.shareWith(copy.left);
		this.right.shareWith(copy.right);
		copy.edits.addAll(this.edits);
		copy.committedLength = this.committedLength;
		copy.editedLength = this.editedLength;

		return inherit(copy);
	}

}
