package io.github.redistx.internal.workspace.commands;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.workspace.view.Keyspace;
import io.github.redistx.internal.workspace.view.StringView;
import org.jspecify.annotations.Nullable;

/**
 * One operation of BITFIELD.
 *
 * @param verb GET, SET or INCRBY
 * @param signed whether the field is in two's complement
 * @param width its bits
 * @param offset where it starts
 * @param operand the value or increment
 * @param overflow WRAP, SAT or FAIL
 */
record BitField(String verb, boolean signed, int width, long offset, long operand, String overflow) {

	private static final Pattern TYPE = Pattern.compile("I([1-9]|[1-5][0-9]|6[0-4])|U([1-9]|[1-5][0-9]|6[0-3])");

	static boolean writes(Command command) {
		return command.hasAny(1, "SET", "INCRBY");
	}

	static Reply run(Invocation call) {
		List<BitField> fields = parse(call);
		boolean writes = writes(call.command());
		if (writes && call.command().name().endsWith("_RO")) {
			throw CommandRejectedException.because("BITFIELD_RO only supports the GET subcommand");
		}
		StringView bitmap = writes ? call.write(Keyspace.STRING).load() : call.read(Keyspace.STRING).loaded();
		return Reply.array(fields.stream().map((field) -> field.applyTo(bitmap)).toList());
	}

	private static List<BitField> parse(Invocation call) {
		List<BitField> fields = new ArrayList<>();
		String overflow = "WRAP";
		int i = 1;
		while (i < call.count()) {
			String verb = call.word(i);
			if (verb.equals("OVERFLOW")) {
				overflow = call.word(i + 1);
				if (!List.of("WRAP", "SAT", "FAIL").contains(overflow)) {
					throw CommandRejectedException.because("Invalid OVERFLOW type specified");
				}
				i += 2;
				continue;
			}
			if (!List.of("GET", "SET", "INCRBY").contains(verb)) {
				throw CommandRejectedException.syntax();
			}
			String type = call.word(i + 1);
			if (!TYPE.matcher(type).matches()) {
				throw CommandRejectedException.because(
						"Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.");
			}
			int width = Integer.parseInt(type.substring(1));
			fields.add(new BitField(verb, type.startsWith("I"), width, offset(call.arg(i + 2).text(), width),
					verb.equals("GET") ? 0 : call.integer(i + 3), overflow));
			i += verb.equals("GET") ? 3 : 4;
		}
		return fields;
	}

	private static long offset(String text, int width) {
		boolean inFields = text.startsWith("#");
		long number = Numbers.parseLong(Bytes.of(text.substring(inFields ? 1 : 0)), BitmapCommands.BAD_OFFSET);
		return BitmapCommands.checked(BitmapCommands.checked(number) * (inFields ? width : 1));
	}

	private Reply applyTo(StringView bitmap) {
		long bits = 0;
		for (int i = 0; i < this.width; i++) {
			bits = (bits << 1) | (bitmap.bit(this.offset + i) ? 1 : 0);
		}
		long before = wrap(bits);
		if (this.verb.equals("GET")) {
			return Reply.of(before);
		}
		Long after = fit(exact(before));
		// Redis grows the string even for a write that fails.
		for (int i = 0; i < this.width; i++) {
			bitmap.setBit(this.offset + i, (((after != null) ? after : before) >>> (this.width - 1 - i) & 1) == 1);
		}
		return (after != null) ? Reply.of(this.verb.equals("SET") ? before : after) : Reply.None.NIL;
	}

	private BigInteger exact(long before) {
		if (this.verb.equals("INCRBY")) {
			return BigInteger.valueOf(before).add(BigInteger.valueOf(this.operand));
		}
		return this.signed ? BigInteger.valueOf(this.operand) : new BigInteger(Long.toUnsignedString(this.operand));
	}

	private @Nullable Long fit(BigInteger exact) {
		long min = this.signed ? -1L << (this.width - 1) : 0;
		long max = this.signed ? ~min : ~(-1L << this.width);
		if (this.overflow.equals("SAT") && this.verb.equals("SET") && this.signed && this.width < Long.SIZE
				&& this.operand <= Long.MIN_VALUE + max) {
			// Redis' own range check overflows here, and takes the value for too high.
			return max;
		}
		BigInteger clamped = exact.max(BigInteger.valueOf(min)).min(BigInteger.valueOf(max));
		if (clamped.equals(exact) || this.overflow.equals("SAT")) {
			return clamped.longValue();
		}
		return this.overflow.equals("WRAP") ? wrap(exact.longValue()) : null;
	}

	private long wrap(long bits) {
		int spare = Long.SIZE - this.width;
		return this.signed ? (bits << spare) >> spare : (bits << spare) >>> spare;
	}

}
