package io.github.redistx.testing;

import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

import io.lettuce.core.codec.StringCodec;
import io.lettuce.core.output.CommandOutput;

/**
 * A RESP2 reply as it came: a string, a long, null, or a list of these.
 */
final class RawReply extends CommandOutput<String, String, Object> {

	private final Charset charset;

	private final Deque<OpenArray> openArrays = new ArrayDeque<>();

	RawReply(Charset charset) {
		super(StringCodec.UTF8, null);
		this.charset = charset;
	}

	@Override
	public void set(ByteBuffer bytes) {
		add((bytes != null) ? this.charset.decode(bytes).toString() : null);
	}

	@Override
	public void set(long integer) {
		add(integer);
	}

	@Override
	public void multi(int size) {
		List<Object> elements = (size >= 0) ? new ArrayList<>(size) : null;
		add(elements);
		if (size > 0) {
			this.openArrays.push(new OpenArray(elements, size));
		}
	}

	private void add(Object value) {
		OpenArray array = this.openArrays.peek();
		if (array == null) {
			this.output = value;
			return;
		}
		array.elements().add(value);
		if (array.elements().size() == array.size()) {
			this.openArrays.pop();
		}
	}

	private record OpenArray(List<Object> elements, int size) {
	}

}
