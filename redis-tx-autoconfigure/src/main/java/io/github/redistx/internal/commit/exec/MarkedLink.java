package io.github.redistx.internal.commit.exec;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.transport.Link;
import io.github.redistx.internal.transport.NoAnswerException;
import io.github.redistx.internal.transport.Transport;

import org.springframework.data.redis.RedisSystemException;

/**
 * A link with its marker, used by one transaction at a time. Between exchanges the link
 * watches the marker: a WATCH that travelled with a block would be as late as the block.
 */
final class MarkedLink implements AutoCloseable {

	private static final Duration LIFETIME = Duration.ofMinutes(10);

	private static final Command MULTI = Command.of("MULTI");

	private static final Command EXEC = Command.of("EXEC");

	private final Link link;

	/**
	 * The key that tells whether a link's last block ran. Each block writes its number
	 * there, and the link watches the key from before the block is sent. So touching the
	 * key from another connection aborts a block that is still on its way, and makes the
	 * number final.
	 */
	private final Bytes marker;

	private long number;

	private long stampedAt;

	private boolean watchesUserKeys;

	MarkedLink(Link link, Bytes marker) {
		this.link = link;
		this.marker = marker;
	}

	/**
	 * Tries an empty block on a new link. Where MULTI is forbidden, the writes pipelined
	 * behind it would run one by one.
	 * @throws CommandRejectedException if Redis refuses
	 */
	void start() {
		this.link.exchange(List.of(MULTI, EXEC, Command.of("WATCH", this.marker))).forEach(Reply::orReject);
	}

	Bytes marker() {
		return this.marker;
	}

	/**
	 * Makes the next block depend on these keys and no others, and then reads.
	 * @throws CommandRejectedException if Redis refuses to watch
	 */
	void watch(Collection<Bytes> keys, CommandBatch reads) {
		List<Command> commands = new ArrayList<>(
				List.of(Command.of("UNWATCH"), Command.of("WATCH", this.marker, keys)));
		commands.addAll(reads.commands());
		this.watchesUserKeys = true;
		List<Reply> replies = this.link.exchange(commands);
		replies.subList(0, 2).forEach(Reply::orReject);
		this.watchesUserKeys = !keys.isEmpty();
		reads.answer(replies.subList(2, replies.size()));
	}

	/** Makes the next block depend on no user key. */
	void unwatch() {
		if (this.watchesUserKeys) {
			watch(List.of(), new CommandBatch());
		}
	}

	/** Sends commands outside any block. */
	void send(CommandBatch batch) {
		batch.answer(this.link.exchange(batch.commands()));
	}

	/** Waits for replicas to have what this link has written, and says how many do. */
	long awaitReplicas(int wanted, long millis) {
		Command wait = Command.of("WAIT", wanted, millis);
		return this.link.exchange(List.of(wait), Duration.ofMillis(millis)).get(0).orReject().asLong();
	}

	/**
	 * Runs the batch between MULTI and EXEC.
	 * @param marked whether the block writes the marker
	 */
	BlockResult exec(CommandBatch block, boolean marked) {
		List<Command> commands = new ArrayList<>(block.size() + 4);
		commands.add(MULTI);
		commands.addAll(block.commands());
		if (marked) {
			commands.add(stamp());
		}
		commands.add(EXEC);
		commands.add(Command.of("WATCH", this.marker));
		List<Reply> replies = this.link.exchange(commands);
		this.watchesUserKeys = false;
		if (replies.get(replies.size() - 1) instanceof Reply.Failure) {
			close();
		}
		return judge(block, replies.subList(0, replies.size() - 1));
	}

	private BlockResult judge(CommandBatch block, List<Reply> replies) {
		if (replies.get(0) instanceof Reply.Failure failure) {
			close();
			return replies.stream().allMatch(Reply.Failure.class::isInstance)
					? new BlockResult.Refused(-1, failure.message()) : new BlockResult.InDoubt(new RedisSystemException(
							"Redis refused MULTI and ran the commands one by one: " + failure.message(), null));
		}
		Reply result = replies.get(replies.size() - 1);
		if (result instanceof Reply.Array array) {
			block.answer(array.items());
			return new BlockResult.Ran();
		}
		for (int i = 1; i < replies.size(); i++) {
			if (replies.get(i) instanceof Reply.Failure failure) {
				return new BlockResult.Refused((i <= block.size()) ? i - 1 : -1, failure.message());
			}
		}
		return new BlockResult.Aborted();
	}

	boolean isOpen() {
		return this.link.isOpen();
	}

	@Override
	public void close() {
		this.link.close();
	}

	/** The number of the last block that was sent. */
	long number() {
		return this.number;
	}

	/** The command by which the next block leaves its number. */
	private Command stamp() {
		this.stampedAt = System.nanoTime();
		return Command.of("SET", this.marker, ++this.number, "PX", LIFETIME.toMillis());
	}

	/** Stops the last block if it has not run yet, and says which it is. */
	BlockResult fence(Transport transport, NoAnswerException loss) {
		long millis = LIFETIME.toMillis();
		List<Command> fence = List.of(Command.of("SET", this.marker, 0, "NX", "PX", millis),
				Command.of("PEXPIRE", this.marker, millis), Command.of("GET", this.marker));
		List<Reply> replies;
		try {
			replies = transport.insist(fence.stream().map((command) -> Request.of(0, command)).toList());
		}
		catch (RuntimeException ex) {
			ex.addSuppressed(loss);
			return new BlockResult.InDoubt(ex);
		}
		Reply found = replies.get(2);
		if (found.equals(Reply.of(Bytes.of(this.number)))) {
			return new BlockResult.Unheard(loss);
		}
		boolean touched = replies.get(1).equals(Reply.of(1));
		boolean mayHaveExpired = System.nanoTime() - this.stampedAt >= LIFETIME.toNanos();
		return (touched && found instanceof Reply.Bulk && !mayHaveExpired) ? new BlockResult.Undelivered(loss)
				: new BlockResult.InDoubt(loss);
	}

}
