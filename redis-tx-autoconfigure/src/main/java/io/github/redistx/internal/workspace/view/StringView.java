package io.github.redistx.internal.workspace.view;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/** A string: single bits over the committed value, or a whole value of its own. */
public final class StringView extends View {

	private Map<Long, Boolean> bits = new HashMap<>();

	private byte @Nullable [] buffer;

	private int length;

	StringView(Committed committed, @Nullable Bytes origin) {
		super(committed, origin);
	}

	public void expect() {
		if (this.origin != null) {
			this.committed.expect(Lookup.of("GET", this.origin));
		}
	}

	public @Nullable Bytes get() {
		if (this.origin == null) {
			return (this.buffer != null) ? Bytes.of(Arrays.copyOf(this.buffer, this.length)) : null;
		}
		Bytes value = this.committed.read(Lookup.of("GET", this.origin)).asBytesOrNull();
		if (this.bits.isEmpty()) {
			return value;
		}
		StringView merged = new StringView(this.committed, null);
		merged.set(Objects.requireNonNullElse(value, Bytes.EMPTY));
		this.bits.forEach(merged::setBit);
		return merged.get();
	}

	public int length() {
		if (this.origin == null) {
			return this.length;
		}
		return Math.max(this.length, (int) this.committed.read(Lookup.of("STRLEN", this.origin)).asLong());
	}

	/** Replaces the value and keeps the expiry. */
	public void set(Bytes value) {
		this.origin = null;
		this.bits = new HashMap<>();
		this.buffer = value.array().clone();
		this.length = value.length();
	}

	/** Makes the value the view's own, so that it can be changed in place. */
	public StringView load() {
		if (this.origin != null) {
			Bytes value = get();
			this.origin = null;
			if (value != null) {
				set(value);
			}
		}
		return this;
	}

	/** The value in a view that needs no look-ups, for many reads of it. */
	public StringView loaded() {
		return (this.origin != null) ? snapshot() : this;
	}

	public void write(int offset, Bytes part) {
		System.arraycopy(part.array(), 0, load().toChange(offset, part.length()), offset, part.length());
	}

	public boolean bit(long offset) {
		if (this.origin == null) {
			return this.buffer != null && offset / 8 < this.length
					&& (this.buffer[(int) (offset / 8)] & mask(offset)) != 0;
		}
		Boolean own = this.bits.get(offset);
		return (own != null) ? own : this.committed.read(Lookup.of("GETBIT", this.origin, offset)).asLong() == 1;
	}

	public void setBit(long offset, boolean on) {
		int index = (int) (offset / 8);
		if (this.origin != null) {
			Map<Long, Boolean> changed = this.bits;
			Boolean before = changed.put(offset, on);
			onDiscard(() -> changed.compute(offset, (any, now) -> before));
			this.length = Math.max(this.length, index + 1);
			return;
		}
		byte[] bytes = toChange(index, 1);
		bytes[index] = (byte) (on ? bytes[index] | mask(offset) : bytes[index] & ~mask(offset));
	}

	private static int mask(long offset) {
		return 0x80 >>> (offset % 8);
	}

	/** The buffer, grown to hold a stretch that is about to change. */
	private byte[] toChange(int offset, int count) {
		byte[] bytes = grownTo(offset + count);
		byte[] before = Arrays.copyOfRange(bytes, offset, offset + count);
		onDiscard(() -> System.arraycopy(before, 0, bytes, offset, count));
		return bytes;
	}

	private byte[] grownTo(int size) {
		byte[] bytes = (this.buffer != null) ? this.buffer : new byte[0];
		if (size > bytes.length) {
			bytes = Arrays.copyOf(bytes, Math.max(size, bytes.length + bytes.length / 2));
		}
		this.buffer = bytes;
		this.length = Math.max(this.length, size);
		return bytes;
	}

	@Override
	String typeName() {
		if (this.buffer != null || !this.bits.isEmpty()) {
			return ValueType.STRING.redisName();
		}
		return new UntypedView(this.committed, this.origin).typeName();
	}

	@Override
	void expectExistence() {
		if (this.bits.isEmpty()) {
			new UntypedView(this.committed, this.origin).expectExistence();
		}
	}

	@Override
	void copyTo(ScratchCopy copy, Bytes key, Bytes scratch) {
		ScratchCopy.checkSize(key, this.committed.asHints(this::length), ScratchCopy.MOST_BYTES);
		rebuild(scratch).forEach(copy::add);
	}

	@Override
	void fill(Reply content) {
		if (!content.isNil()) {
			set(content.asBytes());
		}
	}

	@Override
	List<Command> rebuild(Bytes key) {
		Bytes value = get();
		return (value != null) ? List.of(Command.of("SET", key, value)) : List.of();
	}

	@Override
	StringView snapshot() {
		StringView snapshot = new StringView(this.committed, null);
		Bytes value = get();
		if (value != null) {
			snapshot.set(value);
		}
		return inherit(snapshot);
	}

	@Override
	View copy() {
		StringView copy = new StringView(this.committed, this.origin);
		copy.bits = this.bits;
		copy.buffer = this.buffer;
		copy.length = this.length;
		return inherit(copy);
	}

}
