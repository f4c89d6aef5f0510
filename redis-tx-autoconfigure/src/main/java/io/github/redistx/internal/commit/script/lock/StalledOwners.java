package io.github.redistx.internal.commit.script.lock;

import java.util.List;

/**
 * Deals with prepared transactions that do not move on. Only their logs tell whether they
 * have committed.
 */
public interface StalledOwners {

	/**
	 * Tries to get one out of the way of a caller who needs its locks.
	 * @return whether it has gone
	 */
	boolean clear(Lease lease);

	/**
	 * Tries to get one out of the way of a caller who is behind it in a line.
	 * @return whether the caller may go on
	 */
	boolean clearInLine(Lease lease);

	/** Sees in the background to lapsed leases that are in nobody's way. */
	void clearLater(List<Lease> leases);

}
