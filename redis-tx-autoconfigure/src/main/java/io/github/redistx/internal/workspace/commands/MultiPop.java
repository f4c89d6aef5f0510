package io.github.redistx.internal.workspace.commands;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Side;

/** The arguments of LMPOP, ZMPOP and their blocking forms. */
record MultiPop(List<Bytes> keys, Side side, long count) {

	static MultiPop parse(Invocation call, int keyCountIndex, String left, String right) {
		List<Bytes> keys = KeyArgs.counted(keyCountIndex).in(call.command());
		if (keys.isEmpty()) {
			throw CommandRejectedException.because("numkeys should be greater than 0");
		}
		int next = keyCountIndex + 1 + keys.size();
		String side = call.word(next);
		boolean counted = call.count() == next + 3 && call.word(next + 1).equals("COUNT");
		if (!(side.equals(left) || side.equals(right)) || !(counted || call.count() == next + 1)) {
			throw CommandRejectedException.syntax();
		}
		String complaint = "count should be greater than 0";
		long count = counted ? Numbers.parseLong(call.arg(next + 2), complaint) : 1;
		if (count <= 0) {
			throw CommandRejectedException.because(complaint);
		}
		return new MultiPop(keys, side.equals(left) ? Side.LEFT : Side.RIGHT, count);
	}

}
