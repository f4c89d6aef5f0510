package io.github.redistx.internal.commit.exec;

import java.time.Duration;
import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Request;
import io.github.redistx.internal.transport.NoAnswerException;
import io.github.redistx.internal.transport.Transport;

/**
 * The key that tells whether a link's last block ran. Each block writes its number there,
 * and the link watches the key from before the block is sent. So touching the key from
 * another connection aborts a block that is still on its way, and makes the number final.
 */
final class BlockMarker {

	private static final Duration LIFETIME = Duration.ofMinutes(10);

	private final Bytes key;

	private long number;

	private long stampedAt;

	BlockMarker(Bytes key) {
		this.key = key;
	}

	Bytes key() {
		return this.key;
	}

	/** The number of the last block that was sent. */
	long number() {
		return this.number;
	}

	/** The command by which the next block leaves its number. */
	Command stamp() {
		this.stampedAt = System.nanoTime();
		return Command.of("SET", this.key, ++this.number, "PX", LIFETIME.toMillis());
	}

	/** Stops the last block if it has not run yet, and says which it is. */
	BlockResult fence(Transport transport, NoAnswerException loss) {
		long millis = LIFETIME.toMillis();
		List<Command> fence = List.of(Command.of("SET", this.key, 0, "NX", "PX", millis),
				Command.of("PEXPIRE", this.key, millis), Command.of("GET", this.key));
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
