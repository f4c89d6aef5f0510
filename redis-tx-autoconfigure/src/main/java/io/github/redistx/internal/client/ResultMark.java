package io.github.redistx.internal.client;

import java.util.ArrayList;
import java.util.List;

import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.CommandOutput;

/**
 * An entry that follows a call's result in the list of a pipeline or a MULTI block, and
 * never reaches the session. Spring Data leaves some results out of that list, so a
 * position alone does not tell which entry stands for a withheld reply.
 */
final class ResultMark extends CommandOutput<byte[], byte[], ResultMark> {

	private final PendingCommand call;

	ResultMark(PendingCommand call) {
		super(ByteArrayCodec.INSTANCE, null);
		this.call = call;
	}

	@Override
	public ResultMark get() {
		return this;
	}

	/** The results without their marks, and with null for each withheld reply. */
	static List<Object> resolve(List<?> results) {
		List<Object> resolved = new ArrayList<>(results.size());
		for (Object result : results) {
			if (!(result instanceof ResultMark mark)) {
				resolved.add((result instanceof List<?> block && isMarked(block)) ? resolve(block) : result);
			}
			else if (mark.call.isWithheld()) {
				resolved.set(resolved.size() - 1, null);
			}
		}
		return resolved;
	}

	private static boolean isMarked(List<?> results) {
		return results.stream().anyMatch(ResultMark.class::isInstance);
	}

}
