package io.github.redistx.internal.commit.script.lock;

import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Lock;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Script;

/**
 * A request for locks as {@code uncontended.lua} takes it: the fields of the lock table
 * that bear on it, each with a mark. Naming them here spares Redis the work.
 */
final class Shortcut {

	/** Beyond that, the fixed cost of the full rules hardly counts. */
	private static final int MOST_FIELDS = 32;

	/** {@code lock-table.lua} names a piece of this length or more by its digest. */
	private static final int LONG_PIECE = 40;

	private static final String EXCLUSIVE = Lock.Mode.EXCLUSIVE.letter();

	private static final String ABSENT = "-";

	private static final String LINE = "#";

	private static final Bytes HOLDERS = Bytes.of("h");

	private static final Bytes QUEUE = Bytes.of("q");

	private static final Bytes CLOCK = Bytes.of("k");

	private final Map<Bytes, String> marks = new LinkedHashMap<>(8);

	private boolean closed;

	void add(Lock lock, boolean prepared) {
		if (this.marks.size() + lock.pieces().size() > MOST_FIELDS) {
			close();
		}
		if (this.closed) {
			return;
		}
		Bytes key = lock.key();
		String mode = lock.mode().letter();
		this.marks.merge(HOLDERS.followedBy(key),
				(prepared && !mode.equals(EXCLUSIVE)) ? mode + mode.toUpperCase(Locale.ROOT) : mode, Shortcut::both);
		requireAbsent(QUEUE.followedBy(key));
		for (Bytes piece : lock.pieces()) {
			this.marks.put(Bytes.of("p" + key.length() + ":")
				.followedBy(key)
				.followedBy((piece.length() < LONG_PIECE) ? piece : Script.digestOf(piece)), EXCLUSIVE);
		}
	}

	private static String both(String modes, String more) {
		if (modes.equals(EXCLUSIVE) || more.equals(EXCLUSIVE)) {
			return EXCLUSIVE;
		}
		return modes.contains(more) ? modes : modes + more;
	}

	void requireAbsent(Bytes field) {
		this.marks.put(field, ABSENT);
	}

	/** A position is the server's time, unless a clock is stored. */
	void join(Set<Bytes> lines) {
		lines.forEach((line) -> this.marks.put(line, LINE));
		requireAbsent(CLOCK);
	}

	/** Leaves the request to the full rules. */
	void close() {
		this.closed = true;
	}

	/** Adds the fields and the marks, or else false twice. */
	void packInto(MessagePacker request, String owner, boolean allowed) {
		if (this.closed || !allowed || this.marks.size() > MOST_FIELDS) {
			request.add(false).add(false);
			return;
		}
		int start = request.beginNested();
		this.marks.keySet().forEach(request::add);
		start = request.add("o" + owner).endNested(start).beginNested();
		this.marks.values().forEach(request::add);
		request.endNested(start);
	}

}
