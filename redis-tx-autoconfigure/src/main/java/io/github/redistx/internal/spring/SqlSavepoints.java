package io.github.redistx.internal.spring;

import java.util.IdentityHashMap;

import org.jspecify.annotations.Nullable;

import org.springframework.transaction.support.TransactionSynchronization;

/** Gives each SQL savepoint a twin in the Redis transaction. */
final class SqlSavepoints implements TransactionSynchronization {

	private final RedisTransaction transaction;

	private @Nullable IdentityHashMap<Object, Runnable> twins;

	SqlSavepoints(RedisTransaction transaction) {
		this.transaction = transaction;
	}

	@Override
	public void savepoint(Object savepoint) {
		if (this.twins == null) {
			this.twins = new IdentityHashMap<>();
		}
		this.twins.put(savepoint, this.transaction.savepoint());
	}

	@Override
	public void savepointRollback(Object savepoint) {
		Runnable undo = (this.twins != null) ? this.twins.get(savepoint) : null;
		if (undo != null) {
			undo.run();
		}
	}

}
