package io.github.redistx;

import java.util.Collection;
import java.util.List;
import java.util.function.Supplier;

import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.spring.RedisTransaction;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import org.jspecify.annotations.Nullable;

import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.data.redis.core.RedisOperations;
import org.springframework.transaction.IllegalTransactionStateException;

/**
 * Controls the running Redis transaction where {@code RedisTemplate} has no words for it.
 * Keys and values are strings or byte arrays, as for a {@code StringRedisTemplate}; for
 * any other template, see {@link #using}.
 */
public final class RedisTransactions {

	private final ManagerRuntime runtime;

	private final Serializers serializers;

	/**
	 * Creates the controls for a manager's transactions.
	 * @param manager the manager
	 */
	public RedisTransactions(RedisTransactionManager manager) {
		this(RuntimeBackedManager.runtimeOf(manager), Serializers.STRINGS);
	}

	private RedisTransactions(ManagerRuntime runtime, Serializers serializers) {
		this.runtime = runtime;
		this.serializers = serializers;
	}

	/**
	 * Gives controls that serialize keys and values as a template does.
	 * @param template the template that writes those keys
	 * @return the controls
	 */
	public RedisTransactions using(RedisOperations<?, ?> template) {
		return new RedisTransactions(this.runtime, Serializers.of(template));
	}

	/**
	 * Runs a block outside the transaction, if there is one. Its commands take effect at
	 * once, do not see the pending writes, and are not rolled back.
	 * @param <T> the type of the result
	 * @param block the block
	 * @return what the block returns
	 */
	public <T extends @Nullable Object> T outside(Supplier<T> block) {
		RedisTransaction transaction = RedisTransaction.current(this.runtime);
		if (transaction == null) {
			return block.get();
		}
		transaction.suspend();
		try {
			return block.get();
		}
		finally {
			transaction.resume();
		}
	}

	/**
	 * Runs a block without a result outside the transaction.
	 * @param block the block
	 * @see #outside(Supplier)
	 */
	public void outside(Runnable block) {
		outside(() -> {
			block.run();
			return true;
		});
	}

	/**
	 * Makes the commit depend on a condition. It is checked against the committed data,
	 * atomically with the writes and before them. If it does not hold, nothing is written
	 * and the commit throws an {@link OptimisticLockingFailureException} that names it.
	 * @param condition the condition
	 * @throws IllegalTransactionStateException if no transaction is running
	 */
	public void require(RedisCondition condition) {
		running("require").require(condition.serialize(this.serializers));
	}

	/**
	 * Locks keys until the transaction ends, like SQL's {@code SELECT FOR UPDATE}. Calls
	 * with the same keys in different orders do not deadlock. The keys need not exist.
	 * @param keys the keys
	 * @throws CannotAcquireLockException after a deadlock or a time-out
	 * @throws InvalidDataAccessApiUsageException in {@link CommitMode#EXEC} mode
	 * @throws IllegalTransactionStateException if no transaction is running
	 */
	public void lock(Collection<?> keys) {
		running("lock").lock(keys.stream().map(this.serializers::key).toList());
	}

	/**
	 * Locks keys until the transaction ends.
	 * @param keys the keys
	 * @see #lock(Collection)
	 */
	public void lock(String... keys) {
		lock(List.of(keys));
	}

	private RedisTransaction running(String method) {
		RedisTransaction transaction = RedisTransaction.current(this.runtime);
		if (transaction == null) {
			throw new IllegalTransactionStateException("RedisTransactions." + method
					+ "(...) needs a Redis transaction. Call it from a @Transactional method.");
		}
		if (transaction.isLabelledOutside()) {
			throw new IllegalTransactionStateException("RedisTransactions." + method
					+ "(...) needs a Redis transaction, but the label redis-tx:outside keeps Redis out of this one. Remove the label, or the call.");
		}
		return transaction;
	}

}
