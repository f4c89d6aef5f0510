package io.github.redistx.internal.spring;

import java.util.IdentityHashMap;
import java.util.Optional;

import org.springframework.transaction.support.TransactionSynchronization;

/** Gives each SQL savepoint a twin in the Redis transaction. */
final class SqlSavepoints implements TransactionSynchronization {

	private final RedisTransaction transaction;

	private final IdentityHashMap<Object, Runnable> twins = new IdentityHashMap<>(0);

	SqlSavepoints(RedisTransaction transaction) {
		this.transaction = transaction;
	}

	@Override
	public void savepoint(Object savepoint) {
		this.twins.put(savepoint, this.transaction.savepoint());
	}

	@Override
	public void savepointRollback(Object savepoint) {
		Optional.ofNullable(this.twins.get(savepoint)).ifPresent(Runnable::run);
	}

}
