package io.github.redistx.internal.client;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.output.CommandOutput;

import org.springframework.data.redis.connection.lettuce.LettuceConnection;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * A session that runs every command at once on a real Redis, and notes what it is asked.
 */
final class ForwardingSession implements Session {

	final List<String> log = new ArrayList<>();

	final List<Command> commands = new ArrayList<>();

	boolean joinable = true;

	/** Answers in place of Redis, unless it returns null. */
	Function<Command, Reply> script = (command) -> null;

	private final LettuceConnectionFactory factory;

	ForwardingSession(LettuceConnectionFactory factory) {
		this.factory = factory;
	}

	@Override
	public boolean isJoinable() {
		return this.joinable;
	}

	@Override
	public boolean isOutside(Command command) {
		return false;
	}

	@Override
	public boolean isOutside(List<Bytes> watched, List<Command> block) {
		return false;
	}

	@Override
	public List<Reply> executeOutside(List<Command> block) {
		throw new AssertionError("No key is outside");
	}

	@Override
	public Reply execute(Command command) {
		this.log.add(command.name());
		return forward(command);
	}

	@Override
	public Reply deleteUnderLock(Command delete) {
		return execute(delete);
	}

	@Override
	public List<Reply> executeAll(List<Command> batch) {
		this.log.add(batch.toString());
		return batch.stream().map(this::forward).toList();
	}

	@Override
	public void watch(List<Bytes> keys, boolean underLock) {
		this.log.add("watch " + keys);
	}

	@Override
	public void dropWatches() {
		this.log.add("drop watches");
	}

	@Override
	public void keepWatches() {
		this.log.add("keep watches");
	}

	private Reply forward(Command command) {
		this.commands.add(command);
		Reply scripted = this.script.apply(command);
		if (scripted != null) {
			return scripted;
		}
		try (LettuceConnection connection = (LettuceConnection) this.factory.getConnection()) {
			return (Reply) connection.execute(command.name(), new Recording(),
					command.args().stream().map(Bytes::array).toArray(byte[][]::new));
		}
	}

	private static final class Recording extends CommandOutput<byte[], byte[], Reply> {

		private final Deque<Reply.Array> open = new ArrayDeque<>();

		Recording() {
			super(ByteArrayCodec.INSTANCE, null);
		}

		@Override
		public void set(ByteBuffer bytes) {
			add(Reply.of((bytes != null) ? Bytes.of(this.codec.decodeValue(bytes)) : null));
		}

		@Override
		public void set(long number) {
			add(Reply.of(number));
		}

		@Override
		public void set(double number) {
			add(new Reply.Real(number));
		}

		@Override
		public void setError(ByteBuffer error) {
			add(new Reply.Failure(decodeString(error)));
		}

		@Override
		public void multi(int count) {
			begin(count, false);
		}

		@Override
		public void multiMap(int count) {
			begin(count, true);
		}

		@Override
		public void complete(int depth) {
			while (this.open.size() > depth) {
				this.open.pop();
			}
		}

		private void begin(int count, boolean map) {
			Reply.Array array = new Reply.Array(new ArrayList<>(), map);
			add((count < 0) ? Reply.None.NIL : array);
			this.open.push(array);
		}

		private void add(Reply reply) {
			if (this.open.isEmpty()) {
				this.output = reply;
			}
			else {
				this.open.peek().items().add(reply);
			}
		}

	}

}
