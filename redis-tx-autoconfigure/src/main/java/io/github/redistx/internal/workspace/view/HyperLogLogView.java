package io.github.redistx.internal.workspace.view;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * A HyperLogLog that is added to. Its registers are kept here, because they tell what
 * PFADD answers. Its bytes and its count are left to a {@link ScratchCopy}.
 */
public final class HyperLogLogView extends OpaqueView {

	public static final int HEADER_BYTES = 16;

	private static final int INDEX_BITS = 14;

	private static final int REGISTERS = 1 << INDEX_BITS;

	private static final int REGISTER_BITS = 6;

	private byte[] registers;

	private HyperLogLogView(Committed committed, Bytes name, byte[] registers) {
		super(committed, name, null, ValueType.STRING.redisName());
		this.registers = registers;
	}

	static HyperLogLogView of(Committed committed, Bytes name, @Nullable Bytes value) {
		HyperLogLogView view = new HyperLogLogView(committed, name, decode(value));
		view.create();
		if (value != null) {
			view.add(Command.of("SET", name, value), 0);
		}
		return view;
	}

	/** Rejects a string that Redis does not take for a HyperLogLog. */
	public static void check(@Nullable Bytes value) {
		if (value != null && !hasHeader(value.array())) {
			throw new CommandRejectedException("WRONGTYPE Key is not a valid HyperLogLog string value.");
		}
	}

	private static boolean hasHeader(byte[] bytes) {
		return bytes.length >= HEADER_BYTES && Bytes.of(Arrays.copyOf(bytes, 4)).equals(Bytes.of("HYLL"))
				&& (bytes[4] == 1 || (bytes[4] == 0 && bytes.length == HEADER_BYTES + REGISTERS * REGISTER_BITS / 8));
	}

	private static byte[] decode(@Nullable Bytes value) {
		check(value);
		if (value == null) {
			return new byte[REGISTERS];
		}
		byte[] body = Arrays.copyOfRange(value.array(), HEADER_BYTES, value.length());
		return (value.array()[4] == 0) ? decodeDense(body) : decodeSparse(body);
	}

	/** The registers follow each other from the lowest bit on. */
	private static byte[] decodeDense(byte[] body) {
		byte[] registers = new byte[REGISTERS];
		for (int i = 0; i < REGISTERS; i++) {
			int at = i * REGISTER_BITS / 8;
			int both = (body[at] & 0xff) | ((at + 1 < body.length) ? (body[at + 1] & 0xff) << 8 : 0);
			registers[i] = (byte) ((both >> (i * REGISTER_BITS % 8)) & 0x3f);
		}
		return registers;
	}

	/** Runs of equal registers: 00nnnnnn and 01nnnnnn nnnnnnnn of zeros, and 1vvvvvnn. */
	private static byte[] decodeSparse(byte[] body) {
		byte[] registers = new byte[REGISTERS];
		ByteBuffer codes = ByteBuffer.wrap(body);
		int filled = 0;
		while (codes.hasRemaining() && filled < REGISTERS) {
			int code = codes.get() & 0xff;
			if (code >= 0x80) {
				int end = Math.min(filled + (code & 3) + 1, REGISTERS);
				Arrays.fill(registers, filled, end, (byte) (((code >> 2) & 0x1f) + 1));
				filled = end;
			}
			else {
				filled += 1
						+ ((code >= 0x40 && codes.hasRemaining()) ? ((code & 0x3f) << 8) | (codes.get() & 0xff) : code);
			}
		}
		if (filled < REGISTERS) {
			throw new CommandRejectedException("INVALIDOBJ Corrupted HLL object detected");
		}
		return registers;
	}

	/** Counts an element, and says whether that has changed a register. */
	public boolean observe(Bytes element) {
		long hash = murmurHash64a(element.array());
		int index = (int) (hash & (REGISTERS - 1));
		byte rank = (byte) (1 + Long.numberOfTrailingZeros((hash >>> INDEX_BITS) | (1L << (Long.SIZE - INDEX_BITS))));
		byte[] shared = this.registers;
		byte before = shared[index];
		if (rank > before) {
			shared[index] = rank;
			onDiscard(() -> shared[index] = before);
		}
		return rank > before;
	}

	/** With the seed that is part of Redis' format. */
	private static long murmurHash64a(byte[] bytes) {
		long factor = 0xc6a4a7935bd1e995L;
		long hash = 0xadc83b19L ^ (bytes.length * factor);
		ByteBuffer words = ByteBuffer.wrap(Arrays.copyOf(bytes, bytes.length + Long.BYTES))
			.order(ByteOrder.LITTLE_ENDIAN);
		for (int i = 0; i < bytes.length / Long.BYTES; i++) {
			long word = words.getLong() * factor;
			hash = (hash ^ ((word ^ (word >>> 47)) * factor)) * factor;
		}
		if (bytes.length % Long.BYTES != 0) {
			hash = (hash ^ words.getLong()) * factor;
		}
		hash = (hash ^ (hash >>> 47)) * factor;
		return hash ^ (hash >>> 47);
	}

	@Override
	void detach() {
		this.registers = this.registers.clone();
	}

	@Override
	HyperLogLogView copy() {
		return shareWith(new HyperLogLogView(this.committed, this.name, this.registers));
	}

}
