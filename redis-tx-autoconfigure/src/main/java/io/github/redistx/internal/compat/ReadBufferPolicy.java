package io.github.redistx.internal.compat;

import io.lettuce.core.protocol.DecodeBufferPolicy;
import io.netty.buffer.ByteBuf;

/**
 * Manages a connection's read buffer so that a large reply costs linear time, and so that
 * {@link ReplyOutput} can always see the byte before a value.
 */
public final class ReadBufferPolicy implements DecodeBufferPolicy {

	private static final int USUAL_CAPACITY = 64 * 1024;

	private static final int MAX_IDLE_CAPACITY = 4 * 1024 * 1024;

	@Override
	public void afterPartialDecode(ByteBuf buffer) {
		if (isMostlyRead(buffer)) {
			buffer.readerIndex(buffer.readerIndex() - 1).discardReadBytes().skipBytes(1);
		}
		// Netty would grow a large buffer by fixed steps, copying it each time.
		if (buffer.writableBytes() < buffer.readableBytes() / 4) {
			buffer.ensureWritable(Math.min(buffer.readableBytes(), buffer.maxWritableBytes()));
		}
	}

	@Override
	public void afterCommandDecoded(ByteBuf buffer) {
		if (isMostlyRead(buffer)) {
			buffer.discardReadBytes();
		}
	}

	@Override
	public void afterDecoding(ByteBuf buffer) {
		if (!buffer.isReadable()) {
			buffer.clear();
			if (buffer.capacity() > MAX_IDLE_CAPACITY) {
				buffer.capacity(USUAL_CAPACITY);
			}
		}
	}

	private static boolean isMostlyRead(ByteBuf buffer) {
		return buffer.readerIndex() > buffer.capacity() / 2;
	}

}
