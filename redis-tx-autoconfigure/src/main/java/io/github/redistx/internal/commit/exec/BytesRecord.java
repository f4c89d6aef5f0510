package io.github.redistx.internal.commit.exec;

import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.model.Write.Fact;
import org.jspecify.annotations.Nullable;

/**
 * Undoes APPEND, SETRANGE or SETBIT. The record holds only the stretch that was written;
 * the whole string is read only to shorten it again.
 */
final class BytesRecord extends InPlaceRecord {

	private final Command command;

	private final boolean appends;

	private final boolean setsBit;

	private final CommandBatch.Answer lengthBefore;

	private final CommandBatch.@Nullable Answer stretchBefore;

	BytesRecord(Write write, CommandBatch block) {
		super(write, block);
		this.command = write.command();
		this.appends = write.is(Fact.APPENDS);
		this.setsBit = write.is(Fact.SETS_BIT);
		this.lengthBefore = block.add("STRLEN", this.key);
		this.stretchBefore = (!this.appends && !this.setsBit && size() > 0) ? block.add(readStretch()) : null;
		add(write, block);
	}

	private Bytes written() {
		return this.command.arg(this.command.count() - 1);
	}

	private int size() {
		return this.setsBit ? 1 : written().length();
	}

	private long offset() {
		return this.appends ? this.lengthBefore.asLong()
				: Numbers.parseLong(this.command.arg(1)) / (this.setsBit ? 8 : 1);
	}

	private Command readStretch() {
		return Command.of("GETRANGE", this.key, offset(), offset() + size() - 1);
	}

	private boolean hasGrown() {
		return !this.deadline.keyExists() || offset() + size() > this.lengthBefore.asLong();
	}

	@Override
	boolean changedAnything() {
		if (this.setsBit) {
			return hasGrown() || !Bytes.of(result().asLong()).equals(written());
		}
		return size() > 0 || (this.appends && !this.deadline.keyExists());
	}

	@Override
	Consumer<Repair> inspectContent(CommandBatch reads) {
		boolean whole = hasGrown();
		CommandBatch.Answer read = whole ? reads.add("GET", this.key) : reads.add(readStretch());
		int start = whole ? (int) offset() : 0;
		return (repair) -> {
			byte[] value = read.get().isNil() ? null : read.get().asBytes().array().clone();
			if (value == null || value.length < start + size() || !revert(value, start)) {
				repair.fallShort();
			}
			else if (whole && repair.isWatched() && (this.appends || holdsOnlyOurPadding(value))) {
				shorten(repair, value);
			}
			else if (this.setsBit) {
				repair.anyTime(Command.of("SETBIT", this.key, this.command.arg(1), result().asLong()));
			}
			else {
				repair.ifUnchanged(Command.of("SETRANGE", this.key, offset(),
						Bytes.of(Arrays.copyOfRange(value, start, start + size()))));
			}
		};
	}

	/** Takes the write out of a copy of the value, and says whether it was there. */
	private boolean revert(byte[] value, int start) {
		if (this.setsBit) {
			int mask = 0x80 >> (int) (Numbers.parseLong(this.command.arg(1)) % 8);
			boolean ours = ((value[start] & mask) != 0) == written().text().equals("1");
			value[start] = (byte) ((result().asLong() == 1) ? value[start] | mask : value[start] & ~mask);
			return ours;
		}
		boolean ours = Arrays.equals(value, start, start + size(), written().array(), 0, size());
		Bytes old = (this.stretchBefore != null) ? this.stretchBefore.get().asBytes() : Bytes.EMPTY;
		System.arraycopy(Arrays.copyOf(old.array(), size()), 0, value, start, size());
		return ours;
	}

	private boolean holdsOnlyOurPadding(byte[] value) {
		return value.length == offset() + size()
				&& IntStream.range((int) this.lengthBefore.asLong(), value.length).allMatch((i) -> value[i] == 0);
	}

	/** Cuts out what the write added, and keeps what others have appended to that. */
	private void shorten(Repair repair, byte[] value) {
		int from = (int) this.lengthBefore.asLong();
		int to = (int) offset() + size();
		byte[] rest = Arrays.copyOf(value, value.length - (to - from));
		System.arraycopy(value, to, rest, from, value.length - to);
		Reply old = (rest.length > 0 || this.deadline.keyExists()) ? Reply.of(Bytes.of(rest)) : Reply.None.NIL;
		repair.ifUnchanged(Pieces.STRING.write(this.key, List.of(), old));
	}

}
