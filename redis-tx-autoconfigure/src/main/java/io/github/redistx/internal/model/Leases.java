package io.github.redistx.internal.model;

import org.jspecify.annotations.Nullable;

import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.PessimisticLockingFailureException;

/**
 * The keys that one transaction has really set, and keeps alive until it ends. Moments
 * are milliseconds on Redis' clock.
 */
public interface Leases {

	/**
	 * Sets a key if it is absent.
	 * @return the moment at which its term ends, or null if somebody else has the key
	 * @throws CommandRejectedException if Redis refuses the write
	 * @throws PessimisticLockingFailureException after a deadlock
	 */
	@Nullable Long take(Bytes key, Bytes value, Term term);

	/**
	 * Gives a key another term.
	 * @return the moment at which that ends
	 * @throws ConcurrencyFailureException if the key is no longer this transaction's
	 */
	long limit(Bytes key, Term term);

	/** Removes a key, if it is still this transaction's. It never throws. */
	void giveUp(Bytes key);

	/**
	 * How long the user wants a key to live.
	 *
	 * @param millis a time from now, or a moment
	 * @param absolute whether it is a moment
	 */
	record Term(long millis, boolean absolute) {

		/** The moment at which a term without an expiry ends. */
		public static final long NEVER = 1L << 52;

		public static Term until(long moment) {
			return new Term(moment, true);
		}

	}

}
