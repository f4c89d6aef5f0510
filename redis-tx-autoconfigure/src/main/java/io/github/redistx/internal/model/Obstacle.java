package io.github.redistx.internal.model;

import io.github.redistx.exception.RedisTransactionFailure;
import io.github.redistx.exception.RedisTransactionFailure.Subject;
import org.jspecify.annotations.Nullable;

/**
 * Why a transaction cannot go on as it should.
 *
 * @param reason the words for a message, with no stored value
 * @param command the name of the command at fault, if it is one
 * @param key the key or channel at fault, if it is one
 */
public record Obstacle(String reason, @Nullable String command, @Nullable Bytes key) {

	public static Obstacle of(String reason) {
		return new Obstacle(reason, null, null);
	}

	public static Obstacle of(String reason, Write write) {
		return new Obstacle(reason, write.command().name(), write.key());
	}

	public static Obstacle rejected(Write write, String error) {
		return of(write + " failed: " + error, write);
	}

	/** The command of a condition is the library's read, so it is left out. */
	public static Obstacle broken(Condition condition) {
		return new Obstacle(condition.violation(), null, condition.subject());
	}

	/** One that has the command and the key of an exception, if that tells them. */
	public static Obstacle causedBy(String reason, Throwable failure) {
		if (failure instanceof RedisTransactionFailure known) {
			byte[] key = known.getRawKey();
			return new Obstacle(reason, known.getCommand(), (key != null) ? Bytes.of(key) : null);
		}
		return of(reason);
	}

	public Obstacle followedBy(String more) {
		return because(this.reason + more);
	}

	/** The same command and key, in other words. */
	public Obstacle because(String other) {
		return new Obstacle(other, this.command, this.key);
	}

	Subject in(String id) {
		return new Subject(id, this.command, (this.key != null) ? this.key.array() : null);
	}

}
