package io.github.redistx.internal.compat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.CommandOutput;
import io.lettuce.core.protocol.RedisStateMachine;
import io.netty.buffer.Unpooled;
import org.jspecify.annotations.Nullable;

/**
 * Builds one {@link Reply} from the events of Lettuce's RESP2 and RESP3 parser. Errors
 * are values here, at any depth. It needs a connection with a {@link ReadBufferPolicy}.
 */
public final class ReplyOutput extends CommandOutput<byte[], byte[], Void> {

	/** The one value that the parser completes without passing it on. */
	private static final Reply QUEUED = new Reply.Status("QUEUED");

	private @Nullable OpenArray innermost;

	private Reply latest = QUEUED;

	public ReplyOutput() {
		super(ByteArrayCodec.INSTANCE, null);
	}

	/** Whether Lettuce's parser still lets {@link #isStatus} tell the two apart. */
	static boolean tellsStatusFromString() {
		ReplyOutput output = new ReplyOutput();
		RedisStateMachine parser = new RedisStateMachine();
		parser.decode(Unpooled.wrappedBuffer(Bytes.of("*2\r\n+OK\r\n$2\r\nOK\r\n").array()), output);
		parser.close();
		return output.reply().equals(Reply.array(Reply.ok(), Reply.of(Bytes.of("OK"))));
	}

	/** The reply, once the parser has completed it. */
	public Reply reply() {
		return this.latest;
	}

	@Override
	public void set(@Nullable ByteBuffer bytes) {
		if (bytes == null) {
			this.latest = Reply.None.NIL;
		}
		else if (isStatus(bytes)) {
			setSingle(bytes);
		}
		else {
			this.latest = new Reply.Bulk(copy(bytes));
		}
	}

	/**
	 * The parser reports a status like a bulk string, but as a window on its read buffer,
	 * where a status follows a plus sign and a bulk string a line feed.
	 */
	private static boolean isStatus(ByteBuffer bytes) {
		return bytes.position() > 0 && bytes.get(bytes.position() - 1) == '+';
	}

	@Override
	public void setSingle(ByteBuffer bytes) {
		this.latest = new Reply.Status(copy(bytes).text());
	}

	@Override
	public void set(long number) {
		this.latest = Reply.of(number);
	}

	@Override
	public void set(double number) {
		this.latest = new Reply.Real(number);
	}

	@Override
	public void set(boolean flag) {
		this.latest = Reply.of(flag);
	}

	@Override
	public void setError(ByteBuffer message) {
		this.latest = Reply.Failure.withoutArguments(copy(message).text());
	}

	@Override
	public void multi(int count) {
		open(count, false);
	}

	@Override
	public void multiMap(int count) {
		open(2 * count, true);
	}

	private void open(int count, boolean map) {
		if (count < 0) {
			this.latest = Reply.None.NIL;
		}
		else {
			this.innermost = new OpenArray(new ArrayList<>(count), map, this.innermost, depth() + 1);
		}
	}

	/** Follows every value, with the number of arrays around that value. */
	@Override
	public void complete(int depth) {
		OpenArray array = this.innermost;
		if (array != null && array.depth() > depth) {
			this.latest = new Reply.Array(array.items(), array.map());
			this.innermost = array.outer();
		}
		if (this.innermost != null) {
			this.innermost.items().add(this.latest);
			this.latest = QUEUED;
		}
	}

	private int depth() {
		return (this.innermost != null) ? this.innermost.depth() : 0;
	}

	private static Bytes copy(ByteBuffer bytes) {
		byte[] array = new byte[bytes.remaining()];
		bytes.get(array);
		return Bytes.of(array);
	}

	private record OpenArray(List<Reply> items, boolean map, @Nullable OpenArray outer, int depth) {
	}

}
