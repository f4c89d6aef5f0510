package io.github.redistx.internal.client;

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
				ReplyDecoder.decode(decodable, output);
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

}
