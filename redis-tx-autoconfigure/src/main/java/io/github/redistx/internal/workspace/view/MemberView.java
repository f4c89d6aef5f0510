package io.github.redistx.internal.workspace.view;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * A hash, set or sorted set: changed members over the committed ones, each fetched by
 * itself.
 *
 * @param <V> what a member maps to
 */
public abstract class MemberView<V> extends View {

	private static final long UNKNOWN = -1;

	private final Reads reads;

	/** The members that the transaction has put. */
	Map<Bytes, V> own = new LinkedHashMap<>();

	/** Every member put or removed, and whether the committed key was seen to have it. */
	Map<Bytes, Boolean> changed = new HashMap<>();

	/** How many committed members the changes hide. */
	long hidden;

	private long committedSize = UNKNOWN;

	/** The changed members for which only a hint says whether they were there. */
	private @Nullable Hinted hinted;

	MemberView(Committed committed, @Nullable Bytes origin, Reads reads) {
		super(committed, origin);
		this.reads = reads;
	}

	final Lookup sizeLookup(Bytes key) {
		return Lookup.of(this.reads.size(), key);
	}

	private Lookup presenceLookup(Bytes key, Bytes member) {
		return Lookup.ofPiece(this.reads.presence(), key, this.reads.type(), member);
	}

	final Lookup valueLookup(Bytes key, Bytes member) {
		return Lookup.ofPiece(this.reads.value(), key, this.reads.type(), member);
	}

	/** The value in the reply to {@link #valueLookup}. */
	abstract @Nullable V value(Reply reply);

	/** The entries in a reply to {@link #entriesLookup}. */
	abstract Map<Bytes, V> entriesIn(Reply reply);

	abstract MemberView<V> blank(@Nullable Bytes key);

	/** Announces a blind write of the members. */
	public void expectChange(List<Bytes> members) {
		expectSize();
		expect(members, (key, member) -> presenceLookup(key, member).asHint());
	}

	/** Announces {@link #contains} for the members. */
	public void expectPresence(List<Bytes> members) {
		expect(members, this::presenceLookup);
	}

	/** Announces {@link #get} for the members. */
	public void expectValues(List<Bytes> members) {
		expect(members, this::valueLookup);
	}

	private void expect(List<Bytes> members, BiFunction<Bytes, Bytes, Lookup> lookup) {
		for (Bytes member : members) {
			if (this.origin != null && !this.changed.containsKey(member)) {
				this.committed.expect(lookup.apply(this.origin, member));
			}
		}
	}

	void expectSize() {
		if (this.origin != null && this.committedSize == UNKNOWN) {
			this.committed.expect(sizeLookup(this.origin).asHint());
		}
	}

	public @Nullable V get(Bytes member) {
		if (this.origin == null || this.changed.containsKey(member)) {
			return this.own.get(member);
		}
		return value(this.committed.read(valueLookup(this.origin, member)));
	}

	public boolean contains(Bytes member) {
		if (this.origin == null || this.changed.containsKey(member)) {
			return this.own.containsKey(member);
		}
		return isPresent(this.committed.read(presenceLookup(this.origin, member)));
	}

	private static boolean isPresent(Reply reply) {
		return (reply instanceof Reply.Int flag) ? flag.value() == 1 : !reply.isNil();
	}

	/** Puts a member, and says whether it is new as of this call. */
	public boolean put(Bytes member, V value) {
		boolean wasThere = change(member);
		assign(member, value);
		return !wasThere;
	}

	/** Removes a member, and says whether it was there as of this call. */
	public boolean remove(Bytes member) {
		boolean wasThere = change(member);
		assign(member, null);
		forgetExpiryIf(knownSize() == 0);
		return wasThere;
	}

	/** Removes a member that this call has just seen. */
	public void removeSeen(Bytes member) {
		if (this.origin != null && !this.changed.containsKey(member)) {
			knownSize();
			note(member, true);
		}
		remove(member);
	}

	private void assign(Bytes member, @Nullable V value) {
		V before = replace(this.own, member, value);
		changing(member, before, value);
		onDiscard(() -> changing(member, replace(this.own, member, before), before));
	}

	private static <T> @Nullable T replace(Map<Bytes, T> map, Bytes member, @Nullable T value) {
		return (value != null) ? map.put(member, value) : map.remove(member);
	}

	/** Lets a subclass keep its own index in step. */
	void changing(Bytes member, @Nullable V before, @Nullable V after) {
	}

	private boolean change(Bytes member) {
		if (this.origin == null || this.changed.containsKey(member)) {
			return this.own.containsKey(member);
		}
		knownSize();
		boolean present = isPresent(this.committed.read(presenceLookup(this.origin, member).asHint()));
		note(member, present);
		this.hinted = new Hinted(member, this.hinted);
		return present;
	}

	private void note(Bytes member, boolean present) {
		Boolean before = this.changed.put(member, present);
		onDiscard(() -> replace(this.changed, member, before));
		this.hidden += (present ? 1 : 0) - (Boolean.TRUE.equals(before) ? 1 : 0);
	}

	/** The size by what was last seen of the committed key. */
	long knownSize() {
		if (this.origin == null) {
			return this.own.size();
		}
		if (this.committedSize == UNKNOWN) {
			this.committedSize = this.committed.read(sizeLookup(this.origin).asHint()).asLong();
		}
		return this.own.size() + Math.max(0, this.committedSize - this.hidden);
	}

	public long size() {
		Bytes key = this.origin;
		if (key != null) {
			this.committed.expect(sizeLookup(key));
			if (this.committed.isBinding()) {
				confirmHints(key);
			}
			long size = this.committed.read(sizeLookup(key)).asLong();
			if (size != this.committedSize) {
				// Others have written, perhaps the members that are counted here.
				List<Bytes> members = List.copyOf(this.changed.keySet());
				members.forEach((member) -> this.committed.expect(presenceLookup(key, member).asHint()));
				members.forEach(
						(member) -> note(member, isPresent(this.committed.read(presenceLookup(key, member).asHint()))));
				this.committedSize = size;
			}
		}
		return knownSize();
	}

	/** The committed size could stay as it is while others swap one of these members. */
	private void confirmHints(Bytes key) {
		List<Bytes> members = new ArrayList<>(0);
		for (Hinted next = this.hinted; next != null; next = next.earlier()) {
			members.add(next.member());
		}
		members.forEach((member) -> this.committed.expect(presenceLookup(key, member)));
		members.forEach((member) -> note(member, isPresent(this.committed.read(presenceLookup(key, member)))));
		this.hinted = null;
	}

	@Override
	boolean restsOnHints() {
		return super.restsOnHints() || this.hinted != null;
	}

	@Override
	Runnable hintsMark() {
		Runnable basisMark = super.hintsMark();
		Hinted unconfirmed = this.hinted;
		return () -> {
			basisMark.run();
			this.hinted = unconfirmed;
		};
	}

	/** Has the commit check that the key has not grown, without locking it now. */
	void relyOnNoGrowth() {
		Bytes key = this.origin;
		if (key != null) {
			this.committed.asHints(this::size);
			this.committed.rely(Condition.of(sizeLookup(key).read(), Condition.Test.AT_MOST,
					Reply.of(this.committedSize), Lock.on(key, Lock.Mode.READ)));
		}
	}

	abstract Lookup entriesLookup(Bytes key);

	/** Announces {@link #entries()}. */
	public void expectEntries() {
		if (this.origin != null) {
			this.committed.expect(entriesLookup(this.origin));
		}
	}

	/** All members, in a map that the caller may change. */
	public Map<Bytes, V> entries() {
		Map<Bytes, V> entries = (this.origin != null) ? entriesIn(this.committed.read(entriesLookup(this.origin)))
				: new LinkedHashMap<>();
		entries.keySet().removeIf((member) -> this.changed.containsKey(member) && !this.own.containsKey(member));
		entries.putAll(this.own);
		return entries;
	}

	/**
	 * One page of HSCAN, SSCAN or ZSCAN. Committed members keep their page, so a loop
	 * that changes them meets each once. New members come on the last page.
	 * @param width how many values the reply holds for each member
	 */
	public Page<V> scan(Command command, int width) {
		Map<Bytes, V> entries = new LinkedHashMap<>();
		Bytes cursor = Bytes.of(0);
		if (this.origin != null) {
			Reply page = this.committed
				.read(Lookup.of(command.name(), this.origin, command.argsFrom(1).toArray()).asHint());
			cursor = page.item(0).asBytes();
			List<Reply> flat = page.item(1).items();
			for (int i = 0; i < flat.size(); i += width) {
				Bytes member = flat.get(i).asBytes();
				V value = this.changed.containsKey(member) ? this.own.get(member)
						: value((width == 1) ? Reply.of(true) : flat.get(i + 1));
				if (value != null) {
					entries.put(member, value);
				}
			}
		}
		if (cursor.equals(Bytes.of(0))) {
			this.own.forEach((member, value) -> {
				if (!this.changed.getOrDefault(member, false)) {
					entries.put(member, value);
				}
			});
		}
		return new Page<>(cursor, entries);
	}

	@Override
	String typeName() {
		return (!this.own.isEmpty() || size() > 0) ? this.reads.type().redisName() : ValueType.NONE;
	}

	@Override
	void expectExistence() {
		if (this.origin != null && this.own.isEmpty()) {
			this.committed.expect(sizeLookup(this.origin));
		}
	}

	@Override
	long weight() {
		return knownSize();
	}

	@Override
	void fill(Reply content) {
		entriesIn(content).forEach(this::put);
	}

	@Override
	MemberView<V> snapshot() {
		MemberView<V> snapshot = blank(null);
		entries().forEach(snapshot::put);
		return snapshot;
	}

	@Override
	MemberView<V> copy() {
		MemberView<V> copy = blank(this.origin);
		copy.own = this.own;
		copy.changed = this.changed;
		copy.hidden = this.hidden;
		copy.committedSize = this.committedSize;
		copy.hinted = this.hinted;
		return inherit(copy);
	}

	/**
	 * A page of a scan.
	 *
	 * @param <V> what a member maps to
	 */
	public record Page<V>(Bytes cursor, Map<Bytes, V> entries) {
	}

	/** The commands that read the size of a type, and a member's presence and value. */
	record Reads(ValueType type, String size, String presence, String value) {
	}

	/** A list that copies of the view can share. */
	private record Hinted(Bytes member, @Nullable Hinted earlier) {
	}

}
