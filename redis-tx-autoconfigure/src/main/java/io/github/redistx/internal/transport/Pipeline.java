package io.github.redistx.internal.transport;

import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;

import io.github.redistx.internal.compat.ReplyOutput;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.RedisCommandTimeoutException;
import io.lettuce.core.RedisException;
import io.lettuce.core.protocol.ProtocolKeyword;
import io.netty.buffer.ByteBuf;

/** Commands that go out together over one link, and the wait for their replies. */
final class Pipeline {

	private final Link link;

	private final List<WireCommand> commands;

	private final Duration timeout;

	private final long start = System.nanoTime();

	private final CountDownLatch over = new CountDownLatch(1);

	/** Counted on the connection's event loop alone. */
	private int answered;

	private volatile boolean written;

	private volatile boolean complete;

	Pipeline(Link link, List<Command> commands, Duration timeout) {
		this.link = link;
		this.timeout = timeout;
		this.commands = new ArrayList<>(commands.size());
		for (Command command : commands) {
			this.commands.add(new WireCommand(command.name(), () -> command, new ReplyOutput(), this));
		}
	}

	/** For one command whose arguments are settled only when it is written. */
	Pipeline(Link link, String name, Supplier<Command> command, Duration timeout) {
		this.link = link;
		this.timeout = timeout;
		this.commands = List.of(new WireCommand(name, command, new ReplyOutput(), this));
	}

	List<WireCommand> commands() {
		return this.commands;
	}

	/**
	 * Asked before each command is encoded. The writer sets its flag and then looks at
	 * the link, while a caller who gives up breaks the link and then looks at the flag.
	 * So a batch that was reported as not sent never goes out.
	 */
	boolean mayWrite() {
		if (!this.written && !this.link.isBroken()) {
			this.written = true;
		}
		return !this.link.isBroken();
	}

	void answered() {
		// After a fault, Lettuce may pair a reply with the wrong command.
		if (this.link.isBroken()) {
			this.over.countDown();
		}
		else if (++this.answered == this.commands.size()) {
			this.complete = true;
			this.over.countDown();
		}
	}

	void fail(Throwable cause) {
		this.link.breakOff(cause);
		this.over.countDown();
	}

	/**
	 * Waits for all replies. To be called once by each sender.
	 * @throws NoAnswerException if one does not arrive, which closes the link
	 */
	List<Reply> await() {
		try {
			if (!Uninterruptibly.await(this.over::await,
					Uninterruptibly.nanos(this.timeout) - (System.nanoTime() - this.start))) {
				fail(new RedisCommandTimeoutException("Timed out after " + this.timeout.toMillis() + " ms"));
			}
			if (!this.complete) {
				throw this.link.noAnswer(this.written);
			}
			List<Reply> replies = new ArrayList<>(this.commands.size());
			for (WireCommand command : this.commands) {
				replies.add(command.reply());
			}
			return replies;
		}
		finally {
			this.link.release();
		}
	}

	/** One command, in the form that Lettuce sends and completes. */
	static final class WireCommand extends io.lettuce.core.protocol.Command<byte[], byte[], Void> {

		/** Room for a marker, a length and two line ends. */
		private static final int FRAMING = 16;

		private final Supplier<Command> command;

		private final ReplyOutput reply;

		private final Pipeline pipeline;

		WireCommand(String name, Supplier<Command> command, ReplyOutput reply, Pipeline pipeline) {
			super(Keyword.of(name), reply);
			this.command = command;
			this.reply = reply;
			this.pipeline = pipeline;
		}

		Reply reply() {
			return this.reply.reply();
		}

		@Override
		public void encode(ByteBuf out) {
			if (!this.pipeline.mayWrite()) {
				return;
			}
			Command command = this.command.get();
			out.ensureWritable(Math.toIntExact(command.sizeInBytes() + FRAMING * (command.count() + 2L)));
			writeHeader(out, '*', command.count() + 1);
			writeHeader(out, '$', command.name().length());
			out.writeCharSequence(command.name(), StandardCharsets.US_ASCII);
			endLine(out);
			for (Bytes arg : command.args()) {
				writeHeader(out, '$', arg.length());
				endLine(out.writeBytes(arg.array()));
			}
		}

		private static void writeHeader(ByteBuf out, char marker, int length) {
			writeDigits(out.writeByte(marker), length);
			endLine(out);
		}

		private static void writeDigits(ByteBuf out, int number) {
			if (number >= 10) {
				writeDigits(out, number / 10);
			}
			out.writeByte('0' + number % 10);
		}

		private static void endLine(ByteBuf out) {
			out.writeShort(('\r' << 8) | '\n');
		}

		@Override
		public void complete() {
			super.complete();
			this.pipeline.answered();
		}

		@Override
		public boolean completeExceptionally(Throwable cause) {
			super.completeExceptionally(cause);
			this.pipeline.fail(cause);
			return true;
		}

		@Override
		public void cancel() {
			super.cancel();
			this.pipeline.fail(new RedisException("Connection closed"));
		}

		/** The name under which Lettuce's metrics and traces know the command. */
		private record Keyword(String name) implements ProtocolKeyword {

			/**
			 * Lettuce takes over the replies of a MULTI block that it recognises by name.
			 */
			static Keyword of(String name) {
				return new Keyword(switch (name) {
					case "MULTI", "EXEC", "DISCARD" -> name.toLowerCase(Locale.ROOT);
					default -> name;
				});
			}

			@Override
			public byte[] getBytes() {
				return this.name.getBytes(StandardCharsets.US_ASCII);
			}

			@Override
			public String toString() {
				return this.name;
			}

		}

	}

}
