package io.github.redistx.internal.commit;

import java.time.Instant;

import io.github.redistx.internal.model.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The record that decides a transaction with more than one participant.
 *
 * @param id the transaction's id
 * @param state how far it has come
 * @param created when it was decided
 * @param reason why it is parked
 * @param content its writes, in a stored format that starts with its version
 */
public record Decision(String id, State state, Instant created, @Nullable String reason, Bytes content) {

	/** The names are part of the stored format. */
	public enum State {

		/** Recovery applies it. */
		DECIDED,

		/** It is applied or discarded. Its markers go next, and then the record. */
		FINISHED,

		/** It cannot be applied, and waits for an operator. */
		PARKED

	}

}
