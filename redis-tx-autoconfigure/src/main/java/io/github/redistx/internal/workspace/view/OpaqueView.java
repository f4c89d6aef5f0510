package io.github.redistx.internal.workspace.view;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * A key whose content only Redis can work out, as the writes that build it on a
 * {@link ScratchCopy}.
 */
public class OpaqueView extends View {

	final Bytes name;

	/** The type, or null if even that is unknown. */
	private final @Nullable String type;

	/** The committed key that the steps start from. */
	@Nullable Bytes base;

	/** The latest of the steps. */
	@Nullable Step steps;

	private boolean created;

	/** Whether there were writes that are not among the steps. */
	private boolean lost;

	OpaqueView(Committed committed, Bytes name, @Nullable Bytes origin, @Nullable String type) {
		super(committed, origin);
		this.name = name;
		this.type = type;
		this.base = origin;
	}

	/** Notes a write that creates the key if it does not exist. */
	public void create() {
		this.created = true;
	}

	void lose() {
		this.lost = true;
	}

	/** Notes a write, whose key stands at the given index. */
	public void add(Command write, int keyIndex) {
		this.steps = new Step(write, keyIndex, stepCount() + 1, this.steps);
	}

	public int stepCount() {
		return (this.steps != null) ? this.steps.count() : 0;
	}

	boolean holds(ValueType expected) {
		return this.type == null || this.type.equals(expected.redisName());
	}

	@Override
	String typeName() {
		if (this.type == null) {
			throw OpaqueValueException.unknown(this.name);
		}
		if (this.created) {
			return this.type;
		}
		return (this.origin != null) ? this.committed.read(Lookup.of("TYPE", this.origin)).asText() : ValueType.NONE;
	}

	@Override
	void expectExistence() {
		if (!this.created && this.origin != null) {
			this.committed.expect(Lookup.of("TYPE", this.origin));
		}
	}

	@Override
	void copyTo(ScratchCopy copy, Bytes key, Bytes scratch) {
		if (this.lost) {
			throw OpaqueValueException.unknown(key);
		}
		ScratchCopy.checkSize(key, stepCount(), ScratchCopy.MOST_ELEMENTS);
		if (this.base != null) {
			Lookup size = Lookup.hint(Command.of("MEMORY", "USAGE", this.base));
			this.committed.expect(size);
			checkBase(key, this.base);
			if (this.committed.attempt(size) instanceof Reply.Int used) {
				ScratchCopy.checkSize(key, used.value(), ScratchCopy.MOST_BYTES);
			}
			copy.add(Command.of("COPY", this.base, scratch));
		}
		Deque<Step> inOrder = new ArrayDeque<>();
		for (Step step = this.steps; step != null; step = step.earlier()) {
			inOrder.push(step);
		}
		inOrder.forEach((step) -> addStep(copy, step, key, scratch));
	}

	/** Comes before the committed key is copied. */
	void checkBase(Bytes key, Bytes committedKey) {
	}

	void addStep(ScratchCopy copy, Step step, Bytes key, Bytes scratch) {
		copy.add(step.write().with(step.keyIndex(), scratch));
	}

	/** The content in a view of its type. */
	<T extends View> T load(Keyspace keyspace, Keyspace.Shape<T> shape, Bytes key) {
		ScratchCopy copy = new ScratchCopy(keyspace, key);
		Bytes scratch = copy.of(key, this);
		T loaded = shape.factory().create(this.committed, null);
		loaded.fill(copy.run(shape.type().readAll(scratch)));
		if (loaded instanceof HashView hash) {
			hash.fillExpiries(copy, scratch);
		}
		return inherit(loaded);
	}

	@Override
	List<Command> rebuild(Bytes key) {
		throw OpaqueValueException.unknown(key);
	}

	@Override
	View snapshot() {
		OpaqueView snapshot = copy();
		snapshot.origin = null;
		snapshot.created = true;
		snapshot.detach();
		return snapshot;
	}

	/** Ends a copy's sharing of content with its original. */
	void detach() {
	}

	@Override
	OpaqueView copy() {
		return shareWith(new OpaqueView(this.committed, this.name, this.origin, this.type));
	}

	final <T extends OpaqueView> T shareWith(T copy) {
		OpaqueView other = copy;
		other.base = this.base;
		other.steps = this.steps;
		other.created = this.created;
		other.lost = this.lost;
		return inherit(copy);
	}

	/** A list that copies of the view can share. */
	record Step(Command write, int keyIndex, int count, @Nullable Step earlier) {
	}

}
