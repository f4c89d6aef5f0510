package io.github.redistx.internal.workspace;

import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.TransactionContext;

import org.springframework.data.redis.RedisSystemException;

/** Asks again and again, so that a pop which waits holds up no connection. */
final class BlockingPop {

	private static final long LONGEST_PAUSE_MILLIS = 50;

	private final TransactionContext identity;

	private final PendingChanges pending;

	private final boolean repeatable;

	BlockingPop(TransactionContext identity, PendingChanges pending, boolean repeatable) {
		this.identity = identity;
		this.pending = pending;
		this.repeatable = repeatable;
	}

	Reply run(Command command, long blockingMillis, Supplier<Reply> attempt) {
		long start = System.nanoTime();
		for (long pause = 1;; pause = Math.min(2 * pause, LONGEST_PAUSE_MILLIS)) {
			// An empty try that the caller never sees must leave no condition.
			Runnable forgetTry = this.repeatable ? this.pending.savepoint() : null;
			Reply reply = attempt.get();
			long left = blockingMillis - TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
			if (left <= 0 || !reply.isNil()) {
				return reply;
			}
			if (forgetTry != null) {
				forgetTry.run();
			}
			pause(command, Math.min(pause, left));
			this.pending.forgetLookups();
		}
	}

	private void pause(Command command, long millis) {
		try {
			Thread.sleep(millis);
		}
		catch (InterruptedException ex) {
			Thread.currentThread().interrupt();
			throw new RedisSystemException(command.name() + " was interrupted", ex);
		}
		this.identity.checkDeadline().run();
	}

}
