package io.github.redistx.internal.transport;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;

import io.github.redistx.internal.compat.ReplyOutput;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.RedisCommandTimeoutException;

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
			this.commands.add(new WireCommand(command, new ReplyOutput(), this));
		}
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
	 * Waits for all replies. To be called once.
	 * @throws NoAnswerException if one does not arrive, which closes the link
	 */
	List<Reply> await() {
		try {
			if (!Uninterruptibly.await(this.over,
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

}
