package io.github.redistx.internal.workspace.commands;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.LongStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Undo;
import io.github.redistx.internal.model.Write.Fact;
import io.github.redistx.internal.workspace.view.Span;
import io.github.redistx.internal.workspace.view.StringView;

import static io.github.redistx.internal.workspace.commands.CommandSpec.MANY;
import static io.github.redistx.internal.workspace.view.Keyspace.STRING;

/** Strings as bitmaps. */
final class BitmapCommands {

	static final String BAD_OFFSET = "bit offset is not an integer or out of range";

	private BitmapCommands() {
	}

	static void addTo(CommandSpecs specs) {
		specs.read("GETBIT", 2, 2, (call) -> Reply.of(call.read(STRING).bit(offset(call))));
		specs.read("BITCOUNT", 1, 4, BitmapCommands::count);
		specs.read("BITPOS", 2, 5, BitmapCommands::position);
		specs.read("BITFIELD_RO", 1, MANY, BitField::run);
		specs.blind("SETBIT", 3, 3, BitmapCommands::set).undo(Undo.BYTES).is(Fact.SETS_BIT);
		specs.blind("BITOP", 3, MANY, BitmapCommands::combine).keys(KeyArgs.from(1)).replacing();
		specs.deciding("BITFIELD", 1, MANY, BitField::run)
			.but(CommandKind.READ, (command) -> !BitField.writes(command))
			.neverDeferred();
	}

	private static long offset(Invocation call) {
		return checked(Numbers.parseLong(call.arg(1), BAD_OFFSET));
	}

	static long checked(long offset) {
		if (offset < 0 || offset / 8 >= StringCommands.MAX_LENGTH) {
			throw CommandRejectedException.because(BAD_OFFSET);
		}
		return offset;
	}

	private static boolean bit(Bytes text, String complaint) {
		long bit = Numbers.parseLong(text, complaint);
		if (bit != 0 && bit != 1) {
			throw CommandRejectedException.because(complaint);
		}
		return bit == 1;
	}

	private static Reply set(Invocation call) {
		long offset = offset(call);
		boolean on = bit(call.arg(2), "bit is not an integer or out of range");
		StringView bitmap = call.write(STRING);
		boolean before = call.keyspace().committed().asHints(() -> bitmap.bit(offset));
		bitmap.setBit(offset, on);
		return Reply.of(before);
	}

	private static Reply count(Invocation call) {
		Bytes value = call.read(STRING).get();
		if (value == null) {
			return Reply.of(0);
		}
		if (call.count() == 2) {
			throw CommandRejectedException.syntax();
		}
		Span bits = bits(call, 1, value);
		boolean reversed = call.count() > 2 && call.integer(1) < 0 && call.integer(1) > call.integer(2);
		return Reply.of(reversed ? 0 : positions(bits).filter((i) -> isSet(value, i)).count());
	}

	private static Reply position(Invocation call) {
		call.integer(1);
		boolean wanted = bit(call.arg(1), "The bit argument must be 1 or 0.");
		Bytes value = call.read(STRING).get();
		if (value == null) {
			return Reply.of(wanted ? -1 : 0);
		}
		Span bits = bits(call, 2, value);
		// Without an end, the string counts as padded with zeros.
		long otherwise = (!wanted && call.count() < 4 && bits.size() > 0) ? bits.to() : -1;
		return Reply.of(positions(bits).filter((i) -> isSet(value, i) == wanted).findFirst().orElse(otherwise));
	}

	/** The bits that an optional start, end and unit select. */
	private static Span bits(Invocation call, int index, Bytes value) {
		int unit = switch (call.word(index + 2)) {
			case "", "BYTE" -> 8;
			case "BIT" -> 1;
			default -> throw CommandRejectedException.syntax();
		};
		long length = 8L * value.length() / unit;
		long start = (index < call.count()) ? call.integer(index) : 0;
		long end = (index + 1 < call.count()) ? call.integer(index + 1) : -1;
		Span span = Span.of(start, (end < 0) ? Math.max(0, length + end) : end, length);
		return new Span(span.from() * unit, span.to() * unit);
	}

	private static LongStream positions(Span bits) {
		return LongStream.range(bits.from(), bits.to());
	}

	private static boolean isSet(Bytes value, long offset) {
		return (value.array()[(int) (offset / 8)] & (0x80 >>> (offset % 8))) != 0;
	}

	private static Reply combine(Invocation call) {
		BiConsumer<BitSet, BitSet> operation = switch (call.word(0)) {
			case "AND" -> BitSet::and;
			case "OR", "NOT" -> BitSet::or;
			case "XOR" -> BitSet::xor;
			default -> throw Refusal.of(call.command(), "only AND, OR, XOR and NOT are supported");
		};
		boolean not = call.word(0).equals("NOT");
		if (not && call.count() != 3) {
			throw CommandRejectedException.because("BITOP NOT must be called with a single source key.");
		}
		List<StringView> sources = call.command()
			.argsFrom(2)
			.stream()
			.map((key) -> call.keyspace().read(STRING, key))
			.toList();
		sources.forEach(StringView::expect);
		List<Bytes> values = sources.stream()
			.map((view) -> Objects.requireNonNullElse(view.get(), Bytes.EMPTY))
			.toList();
		int length = values.stream().mapToInt(Bytes::length).max().orElse(0);
		BitSet result = BitSet.valueOf(values.get(0).array());
		values.stream().skip(1).forEach((value) -> operation.accept(result, BitSet.valueOf(value.array())));
		if (not) {
			result.flip(0, 8 * length);
		}
		call.keyspace().delete(call.arg(1));
		if (length > 0) {
			call.keyspace().create(STRING, call.arg(1)).set(Bytes.of(Arrays.copyOf(result.toByteArray(), length)));
		}
		return Reply.of(length);
	}

}
