package io.github.redistx.internal.client;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.CommandOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.CommandType;
import io.lettuce.core.protocol.ProtocolKeyword;
import io.lettuce.core.protocol.RedisCommand;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** One of Lettuce's commands, waiting for its reply. */
final class PendingCommand {

	private static final Map<CommandType, String> NAMES = new EnumMap<>(
			Stream.of(CommandType.values()).collect(Collectors.toMap(Function.identity(), PendingCommand::spell)));

	private final RedisCommand<?, ?, ?> source;

	private final Command command;

	private boolean withheld;

	PendingCommand(RedisCommand<?, ?, ?> source, ByteBuf scratch) {
		this.source = source;
		this.command = new Command(nameOf(source), copyOf(source.getArgs(), scratch));
	}

	static String nameOf(RedisCommand<?, ?, ?> source) {
		return (source.getType() instanceof CommandType type) ? Objects.requireNonNull(NAMES.get(type))
				: spell(source.getType());
	}

	private static String spell(ProtocolKeyword type) {
		return new String(type.getBytes(), StandardCharsets.US_ASCII).toUpperCase(Locale.ROOT);
	}

	/** Reads the arguments back from their wire form, the only one that Lettuce shows. */
	private static List<Bytes> copyOf(@Nullable CommandArgs<?, ?> args, ByteBuf wire) {
		if (args == null) {
			return List.of();
		}
		args.encode(wire.clear());
		List<Bytes> copies = new ArrayList<>(args.count());
		while (wire.isReadable()) {
			copies.add(readBulkString(wire));
		}
		return copies;
	}

	private static Bytes readBulkString(ByteBuf wire) {
		wire.skipBytes("$".length());
		int length = 0;
		for (byte digit = wire.readByte(); digit != '\r'; digit = wire.readByte()) {
			length = length * 10 + (digit - '0');
		}
		byte[] value = new byte[length];
		wire.skipBytes("\n".length()).readBytes(value).skipBytes("\r\n".length());
		return Bytes.of(value);
	}

	Command command() {
		return this.command;
	}

	boolean isMark() {
		return this.source.getOutput() instanceof ResultMark;
	}

	boolean isWithheld() {
		return this.withheld;
	}

	void answer(Reply reply) {
		Reply decodable = expect(reply);
		CommandOutput<?, ?, ?> output = this.source.getOutput();
		try {
			if (output != null) {
				decode(decodable, output, 0);
			}
			this.source.complete();
		}
		catch (RuntimeException ex) {
			fail(ex);
		}
	}

	/** Gets ready for a reply, and returns what is to be decoded for it. */
	Reply expect(Reply reply) {
		if (isMark()) {
			return Reply.None.WITHHELD;
		}
		if (reply == Reply.None.WITHHELD) {
			this.withheld = true;
			this.source.setOutput(noOutput());
		}
		return reply;
	}

	/** Stands for QUEUED. The reply itself comes inside that of EXEC. */
	void acknowledge() {
		this.source.complete();
	}

	/** Has no effect once the call is answered. */
	void fail(RuntimeException exception) {
		this.source.completeExceptionally(exception);
	}

	@SuppressWarnings("unchecked")
	private static <K, V, T> CommandOutput<K, V, T> noOutput() {
		return (CommandOutput<K, V, T>) new CommandOutput<byte[], byte[], Object>(ByteArrayCodec.INSTANCE, null) {
		};
	}

	/**
	 * Feeds a reply to an output with the calls that Lettuce's decoder makes. A score may
	 * come in the form of either protocol, whichever the output was written for.
	 */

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
