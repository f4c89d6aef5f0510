package io.github.redistx.internal.model;

import java.util.List;
import java.util.Set;

import org.springframework.dao.PessimisticLockingFailureException;

/**
 * One transaction's locks. Each method also runs the given reads, in the same round trip
 * and after the locks are held.
 */
public interface Locks {

	/** Whether other transactions wait for these locks. */
	boolean areReal();

	/** Whether it has a lock or a lease. */
	boolean areHeld();

	/** How often it has had to wait so far. */
	int waits();

	/** Only where the locks {@link #areReal() are real}. */
	Leases leases();

	/**
	 * Waits for all the locks.
	 * @throws PessimisticLockingFailureException after a deadlock or a time-out
	 */
	default List<Reply> acquire(List<Lock> locks, List<Request> reads) {
		return acquireWithGuards(locks, Set.of(), reads).replies();
	}

	/** Takes those pieces of the lock that no other transaction has. */
	Attempt acquireFree(Lock lock, List<Request> reads);

	/**
	 * Like {@link #acquire}, where some keys are to be set if they are absent. Such a key
	 * is refused if another transaction sets it that way, and commits, during the wait.
	 */
	Attempt acquireWithGuards(List<Lock> locks, Set<Bytes> guards, List<Request> reads);

	/** Claims so many elements at an end of a list, passing over others' claims. */
	Claim claim(Bytes key, Side side, long count, List<Request> reads);

	/**
	 * The result of {@link #acquireFree} or {@link #acquireWithGuards}.
	 *
	 * @param refused the pieces that others have, or the keys
	 * @param replies the replies to the reads
	 */
	record Attempt(Set<Bytes> refused, List<Reply> replies) {
	}

	/**
	 * The result of {@link #claim}.
	 *
	 * @param elements the elements in list order, or Redis' error
	 * @param length the length of the list
	 * @param replies the replies to the reads
	 */
	record Claim(Reply elements, Reply length, List<Reply> replies) {
	}

}
