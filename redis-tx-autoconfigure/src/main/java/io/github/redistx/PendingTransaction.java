package io.github.redistx;

import java.time.Instant;
import java.util.List;

import org.jspecify.annotations.Nullable;

/**
 * A transaction that is decided, but whose writes are not all in Redis. It shows no
 * value.
 *
 * @param id the id that its log lines and its exception have
 * @param manager the name of its manager
 * @param decided when it was decided
 * @param reason why it is parked or cannot be read, if so
 * @param commandCount the number of its writes
 * @param commands the first 100 of them, as they are stored: a pop is a removal
 * @see RedisTransactionRecovery
 */
public record PendingTransaction(String id, String manager, Instant decided, @Nullable String reason, int commandCount,
		List<PendingTransaction.Write> commands) {

	/**
	 * One of the writes.
	 *
	 * @param command its name
	 * @param keys its keys as messages print them: escaped outside ASCII, and cut after
	 * 200 bytes
	 */
	public record Write(String command, List<String> keys) {
	}

}
