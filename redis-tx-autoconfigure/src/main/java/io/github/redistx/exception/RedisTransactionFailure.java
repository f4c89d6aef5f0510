package io.github.redistx.exception;

import java.io.Serializable;
import java.nio.charset.StandardCharsets;

import org.jspecify.annotations.Nullable;

/**
 * What each exception of this package tells of its failure. Spring may wrap such an
 * exception, as a {@code ChainedTransactionManager} does, so look at the causes too.
 */
public interface RedisTransactionFailure {

	/**
	 * Gives what the failure is about, as the exception's constructor has taken it.
	 * @return the transaction, the command and the key
	 */
	Subject getSubject();

	/**
	 * Gives the id under which the log, the trace and recovery know the transaction.
	 * @return the id
	 */
	default String getTransactionId() {
		return getSubject().transactionId;
	}

	/**
	 * Gives the command that has failed or is refused, as Redis names it. For a lost
	 * race, it is the latest that the transaction has sent on that key, if the key is
	 * among its first 1,000. A failed commit names the write that it has run, such as
	 * LREM for a pop.
	 * @return a name such as {@code RPUSH}, or null if no single command is at fault
	 */
	default @Nullable String getCommand() {
		return getSubject().command;
	}

	/**
	 * Gives the key or channel as a {@code StringRedisTemplate} reads it.
	 * @return the text, or null if no single key is at fault
	 */
	default @Nullable String getKey() {
		byte[] key = getSubject().key;
		return (key != null) ? new String(key, StandardCharsets.UTF_8) : null;
	}

	/**
	 * Gives the key or channel as Redis has it, for a template's own key serializer.
	 * @return the bytes, or null if no single key is at fault
	 */
	default byte @Nullable [] getRawKey() {
		byte[] key = getSubject().key;
		return (key != null) ? key.clone() : null;
	}

	/** The transaction, the command and the key of a failure. */
	final class Subject implements Serializable {

		private static final long serialVersionUID = 1L;

		private final String transactionId;

		private final @Nullable String command;

		private final byte @Nullable [] key;

		/**
		 * Creates a subject.
		 * @param transactionId the transaction's id
		 * @param command the command's name, if one is at fault
		 * @param key the key, if one is at fault
		 */
		public Subject(String transactionId, @Nullable String command, byte @Nullable [] key) {
			this.transactionId = transactionId;
			this.command = command;
			this.key = (key != null) ? key.clone() : null;
		}

	}

}
