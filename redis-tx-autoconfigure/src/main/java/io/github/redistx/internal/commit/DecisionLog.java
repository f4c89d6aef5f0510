package io.github.redistx.internal.commit;

import java.util.Collection;
import java.util.List;

import org.jspecify.annotations.Nullable;

/** Where decisions are kept until Redis has followed them. */
public interface DecisionLog {

	/** Writes the record: in SQL, as part of the running transaction. */
	void add(Decision decision);

	/**
	 * Whether a record was committed whose COMMIT went unanswered. It waits until the
	 * answer can no longer change.
	 */
	boolean settle(String id);

	/** At most so many records in a state, the oldest first. */
	List<Decision> list(Decision.State state, int most);

	int count(Decision.State state);

	@Nullable Decision find(String id);

	/** Moves those of the records that are in one state to another, and says how many. */
	int move(Collection<String> ids, Decision.State from, Decision.State to, @Nullable String reason);

	void remove(Collection<String> ids);

	/** Whether reading it means waiting for Redis. */
	default boolean isInRedis() {
		return false;
	}

}
