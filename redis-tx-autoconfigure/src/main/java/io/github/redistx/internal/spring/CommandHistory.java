package io.github.redistx.internal.spring;

import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

import io.github.redistx.exception.RedisConflictException;
import io.github.redistx.exception.RedisLockException;
import io.github.redistx.exception.RedisTransactionFailure;
import io.github.redistx.exception.RedisTransactionFailure.Subject;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Refusal;
import io.github.redistx.internal.workspace.commands.CommandTable;

/**
 * The commands that the user has sent through a transaction. A commit runs others, such
 * as LREM for a pop, so traces and lost races take their names from here.
 */
final class CommandHistory {

	private static final int MOST_KEYS = 1000;

	private final Set<String> names = new LinkedHashSet<>();

	private final Map<Bytes, String> latestByKey = new HashMap<>();

	private int count;

	void add(Command command) {
		this.count++;
		this.names.add(command.name());
		for (Bytes key : CommandTable.keysOf(command)) {
			if (this.latestByKey.size() < MOST_KEYS || this.latestByKey.containsKey(key)) {
				this.latestByKey.put(key, command.name());
			}
		}
	}

	/** Each name once, in the order of their first use. */
	Collection<String> names() {
		return this.names;
	}

	int count() {
		return this.count;
	}

	/** The same failure, with what only the transaction knows of it. */
	RuntimeException explain(String id, RuntimeException failure) {
		if (failure instanceof Refusal refusal) {
			return refusal.in(id, CommandTable.keysOf(refusal.command()));
		}
		if (failure instanceof RedisConflictException conflict) {
			return new RedisConflictException(String.valueOf(conflict.getMessage()), subjectOf(conflict));
		}
		if (failure instanceof RedisLockException lock) {
			return new RedisLockException(String.valueOf(lock.getMessage()), subjectOf(lock));
		}
		return failure;
	}

	private Subject subjectOf(RedisTransactionFailure race) {
		byte[] key = race.getRawKey();
		return new Subject(race.getTransactionId(), (key != null) ? this.latestByKey.get(Bytes.of(key)) : null, key);
	}

}
