package io.github.redistx.internal.transport;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;

/**
 * Calls of one script that go to Redis as one, with all their keys and arguments. It
 * takes calls from the moment when the first is handed to Lettuce until Lettuce writes
 * it. So no call ever waits for company, and groups grow only as the load does.
 */
final class CallGroup {

	/** The limits keep a group about as short in Redis as one commit of middling size. */
	private static final int MOST_CALLS = 32;

	private static final int MOST_BYTES = 32 * 1024;

	private static final int MOST_ARGS = 512;

	private final List<Command> calls = new ArrayList<>();

	private long bytes;

	private int args;

	private boolean sealed;

	CallGroup(Command first) {
		add(first);
	}

	/** Gives the call's index, or -1 if it must go in another group. */
	synchronized int join(Command call) {
		if (this.sealed || this.calls.size() == MOST_CALLS || this.args + call.count() > MOST_ARGS
				|| this.bytes + call.sizeInBytes() > MOST_BYTES) {
			return -1;
		}
		add(call);
		return this.calls.size() - 1;
	}

	private void add(Command call) {
		this.calls.add(call);
		this.bytes += call.sizeInBytes();
		this.args += call.count();
	}

	synchronized int size() {
		return this.calls.size();
	}

	/** Ends the joining, and gives the one EVALSHA. */
	synchronized Command seal() {
		this.sealed = true;
		Command first = this.calls.get(0);
		if (this.calls.size() == 1) {
			return first;
		}
		Set<Bytes> keys = new LinkedHashSet<>();
		List<Bytes> values = new ArrayList<>();
		for (Command call : this.calls) {
			int end = 2 + Integer.parseInt(call.arg(1).text());
			keys.addAll(call.args().subList(2, end));
			values.addAll(call.argsFrom(end));
		}
		return Command.of(first.name(), first.arg(0), keys.size(), keys, values);
	}

}
