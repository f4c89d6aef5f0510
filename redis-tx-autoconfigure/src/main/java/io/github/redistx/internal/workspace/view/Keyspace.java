package io.github.redistx.internal.workspace.view;

import java.time.Clock;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * All keys as the transaction sees them. A key that it has not written gets a passing
 * view with no changes.
 */
public final class Keyspace {

	public static final Shape<StringView> STRING = new Shape<>(ValueType.STRING, StringView.class, StringView::new);

	public static final Shape<ListView> LIST = new Shape<>(ValueType.LIST, ListView.class, ListView::new);

	public static final Shape<HashView> HASH = new Shape<>(ValueType.HASH, HashView.class, HashView::new);

	public static final Shape<SetView> SET = new Shape<>(ValueType.SET, SetView.class, SetView::new);

	public static final Shape<SortedSetView> ZSET = new Shape<>(ValueType.ZSET, SortedSetView.class,
			SortedSetView::new);

	private static final List<Shape<?>> SHAPES = List.of(STRING, LIST, HASH, SET, ZSET);

	private final Views views;

	private final Committed committed;

	private final Clock clock;

	@SuppressWarnings("IdentityHashMapUsage") // Equal commands add different entries.
	private final Map<Command, PendingEntry> pendingEntries = new IdentityHashMap<>(0);

	public Keyspace(Views views, Committed committed, Clock clock) {
		this.views = views;
		this.committed = committed;
		this.clock = clock;
	}

	public Committed committed() {
		return this.committed;
	}

	public Set<Bytes> writtenKeys() {
		return this.views.keys();
	}

	public long now() {
		return this.clock.millis();
	}

	/** Whether the key's content is exactly what Redis holds under that name. */
	public boolean isUntouched(Bytes key) {
		View view = this.views.get(key);
		return view == null || (view instanceof UntypedView && key.equals(view.origin));
	}

	/** The committed key whose content shows through a key, if any does. */
	public @Nullable Bytes originOf(Bytes key) {
		return current(key).origin;
	}

	/** The committed key that a scratch copy of a key starts from, if any. */
	@Nullable Bytes baseOf(Bytes key) {
		View view = current(key);
		return (view instanceof OpaqueView opaque) ? opaque.base : view.origin;
	}

	/** A key to read. One of another type is rejected at the first look-up. */
	public <T extends View> T read(Shape<T> shape, Bytes key) {
		return shaped(shape, key, source(key));
	}

	/** A key to change. */
	public <T extends View> T write(Shape<T> shape, Bytes key) {
		View view = target(key);
		T shaped = shaped(shape, key, view);
		return (shaped == this.views.get(key)) ? shaped : this.views.put(key, shaped);
	}

	/** A key that is replaced by an empty value, whatever it held. */
	public <T extends View> T create(Shape<T> shape, Bytes key) {
		return this.views.put(key, shape.factory().create(this.committed, null));
	}

	/** A stream to change, or null if not even the key's type is known. */
	public @Nullable StreamView writeStream(Bytes key) {
		View view = target(key);
		if (view instanceof StreamView stream) {
			return stream;
		}
		if (view instanceof OpaqueView opaque && opaque.holds(ValueType.STREAM)) {
			return null;
		}
		requireType(key, ValueType.STREAM);
		return this.views.put(key, view.inherit(stream(key, (view instanceof UntypedView) ? view.origin : null)));
	}

	private StreamView stream(Bytes key, @Nullable Bytes origin) {
		return new StreamView(this.committed, key, origin, this.pendingEntries);
	}

	/** The view of a stream that the transaction has written, or null. */
	public @Nullable StreamView writtenStream(Bytes key) {
		return (this.views.get(key) instanceof StreamView stream) ? stream : null;
	}

	/** What is known of an XADD that has reached a view. */
	public @Nullable PendingEntry pendingEntry(Command add) {
		return this.pendingEntries.get(add);
	}

	/** Whether a key is a HyperLogLog that the transaction has added to. */
	public boolean hasAddedTo(Bytes key) {
		return this.views.get(key) instanceof HyperLogLogView;
	}

	/**
	 * A HyperLogLog to add to, which starts from the given bytes unless it is one
	 * already.
	 */
	public HyperLogLogView writeHyperLogLog(Bytes key, @Nullable Bytes value) {
		View view = target(key);
		return (view instanceof HyperLogLogView sketch) ? sketch
				: this.views.put(key, view.inherit(HyperLogLogView.of(this.committed, key, value)));
	}

	/** A key that is replaced by a value which its steps will build. */
	public OpaqueView createOpaque(Bytes key, String type) {
		OpaqueView view = opaque(key, null, type);
		view.create();
		return this.views.put(key, view);
	}

	private OpaqueView opaque(Bytes key, @Nullable Bytes origin, String type) {
		return type.equals(ValueType.STREAM.redisName()) ? stream(key, origin)
				: new OpaqueView(this.committed, key, origin, type);
	}

	/** Replaces a key's content, and leaves it without an expiry. */
	void replace(Bytes key, View view) {
		this.views.put(key, view);
	}

	/** Rejects a key of another type, and says whether it exists, as of this call. */
	public boolean requireType(Bytes key, ValueType type) {
		String actual = this.committed.asHints(() -> current(key).typeName());
		if (!actual.equals(ValueType.NONE) && !actual.equals(type.redisName())) {
			throw CommandRejectedException.wrongType();
		}
		return !actual.equals(ValueType.NONE);
	}

	/**
	 * Gives up on knowing what a key holds.
	 * @param type its type, or null if it may not even exist
	 */
	public void obscure(Bytes key, @Nullable ValueType type) {
		OpaqueView view = new OpaqueView(this.committed, key, null, (type != null) ? type.redisName() : null);
		view.create();
		view.lose();
		this.views.put(key, view);
	}

	public boolean isOpaque(Bytes key) {
		return this.views.get(key) instanceof OpaqueView;
	}

	public void delete(Bytes key) {
		this.views.put(key, new UntypedView(this.committed, null));
	}

	public void rename(Bytes from, Bytes to) {
		View view = target(from);
		delete(from);
		this.views.put(to, view);
	}

	public void copy(Bytes from, Bytes to) {
		View snapshot = typed(from).snapshot();
		snapshot.expiry = expiry(from);
		this.views.put(to, snapshot);
	}

	/** The commands that give a key in Redis the content and expiry that it has here. */
	public List<Command> rebuild(Bytes key) {
		View view = typed(key);
		for (Shape<?> shape : SHAPES) {
			if (view instanceof OpaqueView opaque && opaque.holds(shape.type())) {
				view = opaque.load(this, shape, key);
			}
		}
		List<Command> commands = new ArrayList<>(view.rebuild(key));
		long left = commands.isEmpty() ? -1 : millisToLive(key);
		if (left >= 0) {
			commands.add(Command.of("PEXPIRE", key, left));
		}
		commands.add(0, Command.of("DEL", key));
		return commands;
	}

	/** Announces {@link #exists} or {@link #typeName}. */
	public void expectExistence(Bytes key) {
		current(key).expectExistence();
	}

	public String typeName(Bytes key) {
		return source(key).typeName();
	}

	public boolean exists(Bytes key) {
		return source(key).exists();
	}

	/** Whether the key exists as of this call, for the reply to a blind write. */
	public boolean existsNow(Bytes key) {
		return this.committed.asHints(() -> current(key).exists());
	}

	public Expiry expiry(Bytes key) {
		return current(key).expiry;
	}

	public void expire(Bytes key, Expiry expiry) {
		if (hasPassed(expiry)) {
			delete(key);
		}
		else {
			touch(key).expiry = expiry;
		}
	}

	/**
	 * What gives the fields of all hashes their absolute expiries again, where needed.
	 */
	public List<Command> fieldMomentsToRepeat() {
		List<Command> commands = new ArrayList<>(0);
		for (Bytes key : this.views.keys()) {
			if (this.views.get(key) instanceof HashView hash) {
				commands.addAll(hash.momentsToRepeat(key));
			}
		}
		return commands;
	}

	public boolean hasPassed(Expiry expiry) {
		return (expiry instanceof Expiry.After after && after.millis() <= 0)
				|| (expiry instanceof Expiry.At at && at.epochMillis() <= now());
	}

	/** Counts a key as written by the running command, and leaves its content alone. */
	public View touch(Bytes key) {
		View view = this.views.forChange(key);
		return (view != null) ? view : this.views.put(key, current(key));
	}

	/** What PTTL answers. */
	public long millisToLive(Bytes key) {
		Expiry expiry = expiry(key);
		if (expiry instanceof Expiry.Inherited inherited) {
			Lookup lookup = Lookup.of("PTTL", inherited.key()).checkedBy(null);
			this.committed.expect(lookup);
			return exists(key) ? committedMillisToLive(lookup) : -2;
		}
		if (!exists(key)) {
			return -2;
		}
		if (expiry instanceof Expiry.At at) {
			return Math.max(0, at.epochMillis() - now());
		}
		return (expiry instanceof Expiry.After after) ? after.millis() : -1;
	}

	/** The time left shrinks by itself, so it only must not grow, appear or go away. */
	private long committedMillisToLive(Lookup lookup) {
		long left = Math.max(-1, this.committed.read(lookup).asLong());
		Lock guard = lookup.guards().get(0);
		this.committed.rely(Condition.of(lookup.read(), Condition.Test.AT_MOST, Reply.of(left), guard));
		if (left >= 0) {
			this.committed.rely(Condition.of(lookup.read(), Condition.Test.AT_LEAST, Reply.of(0), guard));
		}
		return left;
	}

	/** The key in a view of its own type. */
	View typed(Bytes key) {
		View view = source(key);
		if (!(view instanceof UntypedView) || !view.exists()) {
			return view;
		}
		String type = view.typeName();
		for (Shape<?> shape : SHAPES) {
			if (shape.type().redisName().equals(type)) {
				return shaped(shape, key, view);
			}
		}
		return opaque(key, view.origin, type);
	}

	private <T extends View> T shaped(Shape<T> shape, Bytes key, View view) {
		if (shape.view().isInstance(view)) {
			return shape.view().cast(view);
		}
		if (view instanceof UntypedView) {
			return view.inherit(shape.factory().create(this.committed, view.origin));
		}
		if (!view.exists()) {
			return shape.factory().create(this.committed, null);
		}
		if (view instanceof OpaqueView opaque && opaque.holds(shape.type())) {
			return opaque.load(this, shape, key);
		}
		throw CommandRejectedException.wrongType();
	}

	private View current(Bytes key) {
		View view = this.views.get(key);
		return (view != null) ? view : new UntypedView(this.committed, key);
	}

	/** A view that the running command's reply, or another key, comes to rest on. */
	private View source(Bytes key) {
		View view = current(key);
		if (this.committed.isBinding()) {
			return view.restsOnHints() ? target(key) : view;
		}
		view.basis.forEach(this.committed::rely);
		return view;
	}

	private View target(Bytes key) {
		View view = this.views.forChange(key);
		if (view == null) {
			return current(key);
		}
		if (this.committed.isBinding() && view.restsOnHints()) {
			this.views.onReject(view.hintsMark());
			view.basis.forEach(this.committed::rely);
			view.basis = new ArrayList<>(0);
		}
		return view;
	}

	/**
	 * A type of value, and the view that models it.
	 *
	 * @param <T> the view
	 */
	public record Shape<T extends View>(ValueType type, Class<T> view, Factory<T> factory) {
	}

	/** Makes a view with no changes over a committed key, or over nothing. */
	interface Factory<T extends View> {

		T create(Committed committed, @Nullable Bytes origin);

	}

}
