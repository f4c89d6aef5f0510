package io.github.redistx.internal.model;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;

/**
 * Writes the few kinds of MessagePack that the scripts read. Bytes go as strings, since
 * the decoder in Redis knows no binary type.
 */
public final class MessagePacker {

	private ByteBuffer buffer = ByteBuffer.allocate(128);

	/** Starts an array of the next so many values. */
	public MessagePacker array(int size) {
		return (size < 16) ? put(0x90 | size) : put(0xdd, size);
	}

	public MessagePacker add(Bytes value) {
		if (value.length() < 32) {
			put(0xa0 | value.length());
		}
		else {
			put(0xdb, value.length());
		}
		room(value.length()).put(value.array());
		return this;
	}

	public MessagePacker add(String text) {
		return add(Bytes.of(text));
	}

	public MessagePacker add(boolean flag) {
		return put(flag ? 0xc3 : 0xc2);
	}

	/** Adds a number as what it is in Lua: a double. */
	public MessagePacker add(double number) {
		if (number >= 0 && number < 128 && number == Math.rint(number)) {
			return put((int) number);
		}
		put(0xcb).room(Double.BYTES).putDouble(number);
		return this;
	}

	public MessagePacker add(Command command) {
		return array(1 + command.count()).addWords(command);
	}

	/** Adds the name and the arguments as values of their own. */
	public MessagePacker addWords(Command command) {
		add(command.name());
		command.args().forEach(this::add);
		return this;
	}

	public MessagePacker addAll(Collection<Bytes> values) {
		array(values.size());
		values.forEach(this::add);
		return this;
	}

	/**
	 * Starts a string that holds the next values, packed. A script unpacks those when it
	 * needs them, and without the table that an array would cost it.
	 * @return what {@link #endNested} takes
	 */
	public int beginNested() {
		put(0xdb, 0);
		return this.buffer.position();
	}

	public MessagePacker endNested(int start) {
		this.buffer.putInt(start - Integer.BYTES, this.buffer.position() - start);
		return this;
	}

	public Bytes pack() {
		return Bytes.of(Arrays.copyOf(this.buffer.array(), this.buffer.position()));
	}

	private MessagePacker put(int head) {
		room(1).put((byte) head);
		return this;
	}

	private MessagePacker put(int head, int size) {
		put(head).room(Integer.BYTES).putInt(size);
		return this;
	}

	private ByteBuffer room(int size) {
		if (this.buffer.remaining() < size) {
			int capacity = Math.max(2 * this.buffer.capacity(), this.buffer.position() + size);
			this.buffer = ByteBuffer.allocate(capacity).put(this.buffer.flip());
		}
		return this.buffer;
	}

}
