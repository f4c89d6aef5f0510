package io.github.redistx.internal.client;

import java.nio.ByteBuffer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.output.CommandOutput;

/**
 * Feeds a reply to one of Lettuce's outputs, with the calls that Lettuce's decoder makes.
 * A score may come in the form of either protocol, whichever the output was written for.
 */
final class ReplyDecoder {

	private ReplyDecoder() {
	}

	static void decode(Reply reply, CommandOutput<?, ?, ?> output) {
		decode(reply, output, 0);
	}

	private static void decode(Reply reply, CommandOutput<?, ?, ?> output, int depth) {
		if (reply instanceof Reply.Array array) {
			if (array.map()) {
				output.multiMap(array.items().size() / 2);
			}
			else {
				output.multiArray(array.items().size());
			}
			array.items().forEach((item) -> decode(item, output, depth + 1));
		}
		else if (reply instanceof Reply.Bulk bulk) {
			setText(bulk.value(), output);
		}
		else if (reply instanceof Reply.Status status) {
			output.set(bufferOf(Bytes.of(status.text())));
		}
		else if (reply instanceof Reply.Int number) {
			output.set(number.value());
		}
		else if (reply instanceof Reply.Real real) {
			setScore(real.value(), output);
		}
		else if (reply instanceof Reply.Failure failure) {
			output.setError(bufferOf(Bytes.of(failure.message())));
		}
		else if (reply.isNil()) {
			output.set((ByteBuffer) null);
		}
		output.complete(depth);
	}

	private static void setText(Bytes text, CommandOutput<?, ?, ?> output) {
		try {
			output.set(bufferOf(text));
		}
		catch (NumberFormatException ex) {
			// Some outputs for scores cannot read the way that Redis spells infinity.
			if (!Numbers.isInfinity(text)) {
				throw ex;
			}
			output.set(Numbers.parseDouble(text));
		}
	}

	private static void setScore(double score, CommandOutput<?, ?, ?> output) {
		try {
			output.set(score);
		}
		catch (UnsupportedOperationException ex) {
			output.set(bufferOf(Numbers.print(score)));
		}
	}

	private static ByteBuffer bufferOf(Bytes bytes) {
		return ByteBuffer.wrap(bytes.array()).asReadOnlyBuffer();
	}

}
