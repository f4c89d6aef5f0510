package io.github.redistx.internal.commit.exec;

import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Side;
import io.github.redistx.internal.model.Write;
import org.jspecify.annotations.Nullable;

/** Undoes LTRIM by pushing back what it cut from each end. */
final class ListTrimRecord extends InPlaceRecord {

	/** Beyond any list, and safe to add to. */
	private static final long FAR = 1L << 60;

	private final CommandBatch.Answer length;

	private final CommandBatch.@Nullable Answer head;

	private final CommandBatch.@Nullable Answer tail;

	ListTrimRecord(Write write, CommandBatch block) {
		super(write, block);
		long start = index(write.command().arg(1));
		long stop = index(write.command().arg(2));
		this.length = block.add("LLEN", this.key);
		this.head = (start != 0) ? block.add("LRANGE", this.key, 0, start - 1) : null;
		this.tail = (stop != -1) ? block.add("LRANGE", this.key, stop + 1, -1) : null;
		add(write, block);
	}

	private static long index(Bytes argument) {
		return Math.max(-FAR, Math.min(FAR, Numbers.parseLong(argument)));
	}

	private static List<Bytes> elements(CommandBatch.@Nullable Answer cut) {
		return (cut != null) ? cut.get().asBytesList() : List.of();
	}

	@Override
	boolean changedAnything() {
		return !elements(this.head).isEmpty() || !elements(this.tail).isEmpty();
	}

	@Override
	Consumer<Repair> inspectContent(CommandBatch reads) {
		CommandBatch.Answer isList = reads.add("LLEN", this.key);
		return (repair) -> {
			isList.get();
			List<Bytes> head = elements(this.head);
			List<Bytes> tail = elements(this.tail);
			int overlap = (int) Math.max(0, head.size() + tail.size() - this.length.asLong());
			ListEdits.push(repair, this.key, Side.LEFT, Side.RIGHT.orient(head));
			ListEdits.push(repair, this.key, Side.RIGHT, tail.subList(overlap, tail.size()));
		};
	}

}
