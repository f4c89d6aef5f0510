package io.github.redistx.internal.workspace.view;

import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** A key whose content only Redis can work out: a stream, a HyperLogLog, a geo search. */
public final class OpaqueView extends View {

	/** The type, or null if even that is unknown. */
	private final @Nullable String type;

	private final Bytes name;

	private boolean created;

	private @Nullable Bytes lastId;

	OpaqueView(Committed committed, Bytes name, @Nullable Bytes origin, @Nullable String type) {
		super(committed, origin);
		this.name = name;
		this.type = type;
	}

	/** Notes a write that creates the key if it does not exist. */
	public void create() {
		this.created = true;
	}

	/** Ids that a stream is known to have reached. */
	public List<Bytes> ids() {
		List<Bytes> ids = new ArrayList<>();
		if (this.lastId != null) {
			ids.add(this.lastId);
		}
		if (this.origin != null && !committedType(this.origin).equals(ValueType.NONE)) {
			List<Reply> info = this.committed
				.read(new Lookup(Command.of("XINFO", "STREAM", this.origin), List.of(), null))
				.items();
			ids.add(info.get(info.indexOf(Reply.of(Bytes.of("last-generated-id"))) + 1).asBytes());
		}
		return ids;
	}

	public void reach(Bytes id) {
		this.lastId = id;
	}

	private String committedType(Bytes key) {
		return this.committed.read(Lookup.of("TYPE", key)).asText();
	}

	boolean holds(ValueType expected) {
		return this.type == null || this.type.equals(expected.redisName());
	}

	@Override
	String typeName() {
		if (this.type == null) {
			throw new OpaqueValueException(this.name);
		}
		if (this.created) {
			return this.type;
		}
		return (this.origin != null) ? committedType(this.origin) : ValueType.NONE;
	}

	@Override
	void expectExistence() {
		if (!this.created && this.origin != null) {
			this.committed.expect(Lookup.of("TYPE", this.origin));
		}
	}

	@Override
	List<Command> rebuild(Bytes key) {
		throw new OpaqueValueException(key);
	}

	@Override
	View snapshot() {
		OpaqueView snapshot = new OpaqueView(this.committed, this.name, null, this.type);
		snapshot.created = true;
		if (ValueType.STREAM.redisName().equals(this.type)) {
			snapshot.lastId = this.committed.asHints(this::ids).stream().findFirst().orElse(null);
		}
		return snapshot;
	}

	@Override
	View copy() {
		OpaqueView copy = new OpaqueView(this.committed, this.name, this.origin, this.type);
		copy.created = this.created;
		copy.lastId = this.lastId;
		return inherit(copy);
	}

}
