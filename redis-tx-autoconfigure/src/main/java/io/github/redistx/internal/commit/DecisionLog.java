package io.github.redistx.internal.commit;

import java.util.Collection;
import java.util.List;

import org.jspecify.annotations.Nullable;

/** Where decisions are kept until Redis has followed them. */
public interface DecisionLog {

	/**
	 * What tells this log from all others, in every process. Redis keeps it with a
	 * transaction's locks.
	 */
	String name();

	/** Writes the record: in SQL, as part of the running transaction. */
	void add(Decision decision);

	/**
	 * Whether a record was committed whose COMMIT went unanswered. It waits until the
	 * answer can no longer change.
	 */
	boolean settle(String id);

	/**
	 * Whether there is a record of another transaction, whose owner has fallen silent. If
	 * there is none, the owner can no longer commit one.
	 * @throws org.springframework.dao.DataAccessException if that is still open after a
	 * second or two
	 */
	boolean settleAbandoned(String id);

	/**
	 * At most so many records in a state, the oldest first. They may be those of a moment
	 * ago, as a replica has them.
	 */
	List<Decision> list(Decision.State state, int most);

	/**
	 * At most so many decided records, the oldest first, missing none that is committed
	 * by now.
	 */
	List<Decision> listDecidedNow(int most);

	int count(Decision.State state);

	/**
	 * A record as it is now.
	 */
	@Nullable Decision find(String id);

	/** Moves those of the records that are in one state to another, and says how many. */
	int move(Collection<String> ids, Decision.State from, Decision.State to, @Nullable String reason);

	void remove(Collection<String> ids);

	/** Whether reading it means waiting for Redis. */
	default boolean isInRedis() {
		return false;
	}

}
